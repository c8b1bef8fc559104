import shutil
import sysconfig

VRP = shutil.which("vrp", path=sysconfig.get_path("scripts"))
