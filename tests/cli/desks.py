"""Desks in a real browser. Whatever a page logs, throws or fetches from elsewhere is `trouble`."""

from urllib.parse import urlsplit


class Desks:
    def __init__(self, mill, browser):
        self.mill, self.browser, self.servers, self.trouble, self.pages = mill, browser, [], [], []
        self.hosts = set()

    def serve(self, *arguments):
        return self.started(self.mill.start("edit", "--no-browser", *(arguments or ("--plan", "start.json"))))

    def started(self, server):
        self.servers.append(server)
        address = self.servers[-1].stdout.readline().strip()
        assert address, self.servers[-1].stderr.read()
        self.hosts.add(urlsplit(address).netloc)
        return address

    def open(self, address=None, wait_for="button.trip"):
        page = self.browser.new_page(viewport={"width": 1366, "height": 768})
        page.on("console", lambda message: self.trouble.append(message.text))
        page.on("pageerror", lambda error: self.trouble.append(error))
        page.on("dialog", lambda dialog: self.trouble.append(dialog))
        page.on(
            "request", lambda request: urlsplit(request.url).netloc in self.hosts or self.trouble.append(request.url)
        )
        page.goto(address or self.serve())
        page.wait_for_selector(wait_for)
        self.pages.append(page)
        return page

    def kill(self):
        while self.pages:
            self.pages.pop().close()
        for server in self.servers:
            server.kill()
            server.wait()


def bar(page, truck, trip=1):
    return page.locator(f'button.trip[aria-label^="Truck {truck}, trip {trip}"]')


def stop(page, farm):
    return page.locator("#trip .stop", has_text=farm)
