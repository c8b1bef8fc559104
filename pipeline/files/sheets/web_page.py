"""A web page's tables as one sheet, laid out as Excel opens them."""

import re
from html.parser import HTMLParser

from feedroute.pipeline.files.sheets.sheet import Area, Worksheet, require_size
from feedroute.pipeline.model.errors import Where

_BLOCKS = ("p", "div", "h1", "h2", "h3", "h4", "caption", "table")
_STRIKES = ("s", "strike", "del")
_UNSEEN = ("script", "style", "title", "xml")
_WIDEST_SPAN = 1000


def web_page_sheet(text: str, label: str) -> Worksheet:
    require_size(text.count("<tr") + text.count("<TR"), 0, label)
    sheets = "".join(re.findall(r"<style\b[^>]*>([^<]*(?:<!--[^<]*)?)", text, re.IGNORECASE))
    classes: dict[str, str] = {}
    for selectors, looks in (rule.split("{")[-2:] for rule in sheets.split("}") if "{" in rule):
        classes |= {name: f"{classes.get(name, '')};{looks}" for name in re.findall(r"\.([\w-]+)", selectors)}
    page = _WebPage(Worksheet(Where(label), []), classes)
    page.feed(text)
    page.close()
    page.end_text()
    page.sheet.merge(page.merged)
    return page.sheet if page.has_table else Worksheet(page.sheet.where, [])


class _WebPage(HTMLParser):
    """Exporters leave out end tags, so a cell ends where the next thing begins. Text between tables is a title row."""

    def __init__(self, sheet: Worksheet, classes: dict[str, str]) -> None:
        super().__init__()
        self.sheet, self._classes, self.merged, self.has_table = sheet, classes, list[Area](), False
        self._row, self._next_column = -1, 0
        self._column: int | None = None
        self._covered_until: dict[int, int] = {}
        self._words: list[tuple[str, bool]] = []
        self._striking: set[str] = set()
        self._unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        looks = given.get("style", "") + "".join(self._classes.get(c, "") for c in given.get("class", "").split())
        self._unseen |= tag in _UNSEEN
        if tag in ("tr", "td", "th", "table") or (tag in _BLOCKS and self._column is None):
            self.end_text()
        if tag == "tr":
            self._row, self._next_column, self.has_table = self._row + 1, 0, True
            self._striking.clear()
            if "hidden" in given or re.search(r"display:\s*none", looks):
                self.sheet.hidden_rows.add(self._row + 1)
        elif tag in ("td", "th") and self.has_table:
            self._begin_cell(*(_span(given.get(name, "")) for name in ("colspan", "rowspan")))
        elif tag in ("br", "sup") or tag in _BLOCKS:
            self._words.append((" ", False))
        if tag in _STRIKES or re.search(r"decoration[\w-]*:[^;]*line-through|line-through:\s*single", looks):
            self._striking.add(tag)

    def handle_endtag(self, tag: str) -> None:
        self._unseen &= tag not in _UNSEEN
        if tag in ("tr", "td", "th", "table") or (tag in _BLOCKS and self._column is None):
            self.end_text()
        self._striking.discard(tag)

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._words.append((data, bool(self._striking)))

    def end_text(self) -> None:
        standing = " ".join("".join(word for word, struck in self._words if not struck).split())
        if text := standing or " ".join("".join(word for word, _ in self._words).split()):
            self._row += self._column is None
            self.sheet.put(self._row, self._column or 0, text)
            if not standing:
                self.sheet.strike(self._row, self._column or 0)
        self._column, self._words = None, []
        self._striking &= {"tr"}

    def _begin_cell(self, across: int, down: int) -> None:
        column = self._next_column
        while self._covered_until.get(column, -1) >= self._row:
            column += 1
        self._column, self._next_column = column, column + across
        if down > 1:
            self._covered_until |= dict.fromkeys(range(column, column + across), self._row + down - 1)
            self.merged.append((self._row, column, self._row + down - 1))


def _span(written: str) -> int:
    return max(1, min(int(written), _WIDEST_SPAN)) if re.fullmatch("[0-9]{1,6}", written) else 1
