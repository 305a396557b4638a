"""A scene as one web page that needs no network. Its markup, style and scripts are in `assets`."""

from mrmp.pictures.web.document import save_page, web_page

__all__ = ["save_page", "web_page"]
