"""The people who may sign in. They are kept in the project's folder, with a hash of each password."""

import contextlib
import json
import secrets
import threading
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Literal, get_args

from filelock import FileLock, Timeout
from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from werkzeug.security import check_password_hash, generate_password_hash

from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.store.author import AUTOMATIC
from feedroute.pipeline.files.output import plainly, write_files
from feedroute.pipeline.files.sheets.disk import read_text
from feedroute.pipeline.model.farm import STRAIGHT_QUOTES, id_key, person_key

Role = Literal["dispatcher", "viewer", "driver"]
ROLES: tuple[Role, ...] = get_args(Role)
FILE_NAME = "users.json"
SHORTEST_PASSWORD, LONGEST_PASSWORD, LONGEST_NAME = 8, 200, 60
# One of the settings that OWASP's cheat sheet on password storage lists as strong enough. It takes 32 MB.
_METHOD = "scrypt:32768:8:3"
_HASHING = threading.Semaphore(2)


class User(BaseModel):
    """A sign-in holds while it has the user's `nonce`. `ended` has those signed out of, with when they would expire."""

    name: str
    role: Role
    password_hash: str
    nonce: str = Field(default_factory=lambda: secrets.token_hex(12))
    ended: dict[str, float] = {}


_FILE = TypeAdapter(list[User])


class Users:
    """The file is read for each question, so that a change made by another program counts at once."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME

    def all(self) -> list[User]:
        with plainly(self.path):
            if not self.path.exists():
                return []
        try:
            return _FILE.validate_json(read_text(self.path, FILE_NAME))
        except ValidationError:
            raise InputError(f"{FILE_NAME} is damaged. Restore it, or delete it and add the users again.") from None

    def find(self, name: str) -> User | None:
        alike = [user for user in self.all() if person_key(user.name) == person_key(name)]
        return min(alike, key=lambda user: id_key(user.name) != id_key(name), default=None)

    def named(self, name: str) -> User:
        if (user := self.find(name)) is None:
            raise InputError(f"There is no user '{name[:LONGEST_NAME]}'.")
        return user

    def with_password(self, name: str, password: str) -> User | None:
        """Return the user if that is the password. An unknown name takes as long as a known one."""
        user = self.find(name)
        with _HASHING, contextlib.suppress(ValueError):
            stored = user.password_hash if user else _nobodys_hash()
            right = any(check_password_hash(stored, own) for own in {password, password.translate(STRAIGHT_QUOTES)})
            return user if right else None
        return None

    def check_new(self, name: str, role: str) -> tuple[str, Role]:
        """Return the name and the role as they would be stored, or say why there can be no such user."""
        name = " ".join(name.split())
        if not name or len(name) > LONGEST_NAME or not name.isprintable() or person_key(name) == AUTOMATIC:
            raise InputError(f"A user needs a name of up to {LONGEST_NAME} ordinary characters, and not '{AUTOMATIC}'.")
        if (known := next((own for own in ROLES if own == role.casefold()), None)) is None:
            raise InputError(f"'{role[:20]}' is not a role. Choose dispatcher, viewer or driver.")
        if user := self.find(name):
            raise InputError(f"There is a user '{user.name}' already. Choose another name, or remove that user first.")
        return name, known

    def add(self, name: str, role: str, password: str) -> User:
        hashed = _hashed(password)
        with self._changing() as users:
            name, role = self.check_new(name, role)
            users.append(User(name=name, role=role, password_hash=hashed))
        return users[-1]

    def set_password(self, name: str, password: str) -> User:
        """Change a password, and so end all of the user's sign-ins."""
        hashed = _hashed(password)
        with self._changing() as users:
            user = self.named(name)
            users[users.index(user)] = User(name=user.name, role=user.role, password_hash=hashed)
        return user

    def remove(self, name: str) -> User:
        with self._changing() as users:
            users.remove(user := self.named(name))
        return user

    def end_sign_in(self, name: str, sign_in: str, expires: float) -> None:
        with self._changing() as users:
            user = users[users.index(self.named(name))]
            user.ended = {own: end for own, end in user.ended.items() if end > time.time()} | {sign_in: expires}

    @contextlib.contextmanager
    def _changing(self) -> Iterator[list[User]]:
        lock = FileLock(self.path.with_name(".users.lock"))
        with plainly(self.path):
            try:
                lock.acquire(timeout=10)
            except Timeout:
                raise InputError("Another program is changing the users. Try again.") from None
        try:
            users = self.all()
            yield users
            write_files(self.path.parent, {FILE_NAME: json.dumps(_FILE.dump_python(users), indent=1)})
            with contextlib.suppress(OSError):
                self.path.chmod(0o600)
        finally:
            lock.release()


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD or not password.isprintable():
        raise InputError(f"A password needs {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters. A few words will do.")
    with _HASHING:
        return generate_password_hash(password, _METHOD)


@cache
def _nobodys_hash() -> str:
    return generate_password_hash(secrets.token_hex(16), _METHOD)
