"""The dispatcher's guide, served from the installed package so that it opens offline."""

from functools import cache
from pathlib import Path
from urllib.parse import urlencode

from flask import Flask, Response, render_template, request, send_from_directory
from markupsafe import Markup

from feedroute import guide

_FOLDER = Path(guide.__file__).parent


def guide_routes(app: Flask) -> None:
    @app.get("/guide")
    def page() -> str:
        # The owner's pictures need the token, as every page does.
        query = f"?{urlencode({'token': token})}" if (token := request.args.get("token")) else ""
        text = _as_html().replace('<img src="', '<img src="/guide/').replace('.png"', f'.png{query}"')
        return render_template("guide.html", text=Markup(text))

    @app.get("/guide/<name>")
    def picture(name: str) -> Response:
        return send_from_directory(_FOLDER, f"{name.removesuffix('.png')}.png", mimetype="image/png")


@cache
def _as_html() -> str:
    """Each heading gets the id that a link to it has on the web."""
    from markdown_it import MarkdownIt

    markdown = MarkdownIt("js-default")
    tokens = markdown.parse((_FOLDER / "README.md").read_text(encoding="utf-8"))
    for at, token in enumerate(tokens):
        if token.type == "heading_open":
            words = "".join(sign for sign in tokens[at + 1].content.casefold() if sign.isalnum() or sign in " -")
            token.attrSet("id", words.replace(" ", "-"))
    return str(markdown.renderer.render(tokens, markdown.options, {}))
