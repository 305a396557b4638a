"""A page in the browser, as a person has it: pixels, words, a pointer and keys."""

import io
import re

import numpy as np
from matplotlib.colors import to_rgb
from PIL import Image
from scipy import ndimage

TWO_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def patch(pixels, colour, tolerance=3):
    """The pixels (x, y) of the largest patch of a colour, lines aside."""
    close = (abs(pixels - 255 * np.array(to_rgb(colour))) <= tolerance).all(axis=2)
    labels, count = ndimage.label(ndimage.binary_opening(close, np.ones((5, 5))))
    largest = np.bincount(labels[labels > 0]).argmax() if count else -1
    return np.argwhere(labels == largest)[:, ::-1] + 0.5


def middle(points):
    return (points.min(axis=0) + points.max(axis=0)) / 2


class Window:
    """`faults` gathers errors, dialogs, and requests for anything but the file."""

    def __init__(self, page, path):
        self.page, self.frame, self.mouse, self.faults = page, page.main_frame, page.mouse, []
        own = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(own) or self.faults.append(request.url))
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        for event in ("pageerror", "websocket"):
            page.on(event, lambda fault: self.faults.append(fault))
        page.on("dialog", lambda dialog: (self.faults.append(dialog), dialog.dismiss()))
        page.goto(path.as_uri())

    def settle(self):
        self.frame.evaluate(TWO_FRAMES)

    def text(self, selector):
        self.settle()
        return self.frame.inner_text(selector)

    def number(self, selector):
        return float(re.search(r"-?\d+\.?\d*", self.text(selector))[0])

    def shows(self, selector):
        self.settle()
        return self.frame.is_visible(selector)

    def seek(self, time):
        self.frame.fill("#time", f"{time:g}")

    def pixels(self):
        """The screen, down to the controls."""
        self.settle()
        stage = self.frame.locator("#stage").bounding_box()
        screen = np.asarray(Image.open(io.BytesIO(self.page.screenshot())).convert("RGB"))
        return screen[: int(stage["y"] + stage["height"])]

    def find(self, colour):
        """The middle of the largest patch of a colour."""
        return middle(patch(self.pixels(), colour))

    def hover(self, place):
        """The tooltip's lines."""
        self.mouse.move(*place)
        return self.text("#tooltip").splitlines() if self.shows("#tooltip") else []

    def drag(self, start, end):
        self.mouse.move(*start)
        self.mouse.down()
        self.mouse.move(*end, steps=2)
        self.mouse.up()
