"""Headless Chromium on local files, driven through a pipe with its DevTools protocol."""

import base64
import itertools
import json
import os
import select
import subprocess
from pathlib import Path

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-pipe",
]
PATIENCE = 120

FAULTS = """(async () => {
  const faults = [...document.querySelectorAll('script, link, iframe, object, embed')]
    .map(element => `a ${element.localName} element`);
  for (const image of document.images) {
    if (!image.alt) faults.push('an image without alt text');
    await image.decode().catch(() => faults.push(`a broken image: ${image.alt}`));
  }
  for (const element of document.querySelectorAll('[src], [href]')) {
    const to = element.getAttribute('src') ?? element.getAttribute('href');
    const inside = to.startsWith('#') ? document.getElementById(to.slice(1)) : /^data:/.test(to);
    if (!inside) faults.push(`a reference to ${to}`);
  }
  return faults;
})()"""


class Browser:
    """One tab, which shows the file last opened."""

    def __init__(self, program, profile):
        flags = [*FLAGS, f"--user-data-dir={profile}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            flags.append("--no-sandbox")
        # Chromium reads commands from descriptor 3 and answers on 4.
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh", program, *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self._ids, self._unread, self._events, self._tab = itertools.count(1), b"", [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self._tab = self.call("Target.attachToTarget", **target, flatten=True)
        self.call("Page.enable")
        self.call("Network.enable")

    def open(self, path, width=1280):
        self._url = Path(path).resolve().as_uri()
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.use_media("screen")
        self._events.clear()
        result = self.call("Page.navigate", url=self._url)
        assert "errorText" not in result, result
        while not any(event["method"] == "Page.loadEventFired" for event in self._events):
            self._events.append(self._receive())
        return self

    def use_media(self, media):
        """Lay the page out for "screen" or "print"."""
        self.call("Emulation.setEmulatedMedia", media=media)

    def evaluate(self, script):
        answer = self.call(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def text(self):
        """The text that can be seen."""
        return self.evaluate("document.body.innerText")

    def faults(self):
        """Scripts, broken images, dead links, and anything needed from outside the file."""
        faults = self.evaluate(FAULTS)
        for event in self._events:
            if event["method"] == "Network.requestWillBeSent":
                url = event["params"]["request"]["url"]
                if url != self._url and not url.startswith("data:"):
                    faults.append(f"a request for {url}")
        return faults

    def screenshot(self, path):
        height = self.evaluate("document.documentElement.scrollHeight")
        clip = {"x": 0, "y": 0, "width": self.evaluate("innerWidth"), "height": height, "scale": 1}
        image = self.call("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)
        Path(path).write_bytes(base64.b64decode(image["data"]))

    def close(self):
        # Chromium leaves when its command pipe closes.
        self._process.stdin.close()
        try:
            self._process.wait(10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._process.stdout.close()

    def call(self, method, **parameters):
        request = {"id": next(self._ids), "method": method, "params": parameters, **self._tab}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        while (message := self._receive()).get("id") != request["id"]:
            self._events.append(message)
        assert "error" not in message, message
        return message["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            if not select.select([self._process.stdout], [], [], PATIENCE)[0]:
                raise TimeoutError("Chromium does not answer")
            if not (chunk := self._process.stdout.read(1 << 20)):
                raise RuntimeError("Chromium has stopped")
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)
