"""Made-up ShakeMaps, as a folder's files and on a ComCat server on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from daemon.times import iso


def station(code, latitude, longitude, pga_g, flag="0", **properties):
    spectrum = {"pga": pga_g, "sa(0.3)": 2 * pga_g, "sa(1.0)": pga_g / 2}
    amplitudes = [
        {"name": name, "value": 100 * sa_g, "units": "%g", "flag": flag}
        for name, sa_g in spectrum.items()
    ]
    channels = [{"name": name, "amplitudes": amplitudes} for name in ("HNE", "HNN")]
    return {
        "id": f"XX.{code}",
        "geometry": {"type": "Point", "coordinates": [longitude, latitude]},
        "properties": {"code": code, "station_type": "seismic", "channels": channels} | properties,
    }


def files_of(event, stations=(), corners=None):
    """`corners` are longitude and latitude. Without them the rupture is a point."""
    origin = {"id": event.id, "time": iso(event.time_s), "mag": event.magnitude}
    origin |= {"lat": event.latitude, "lon": event.longitude}
    geometry = {"type": "Point", "coordinates": [event.longitude, event.latitude, 9]}
    if corners:
        geometry = {"type": "MultiPolygon", "coordinates": [[[*corners, corners[0]]]]}
    return {
        "stationlist.json": {"metadata": {"eventid": event.id}, "features": list(stations)},
        "rupture.json": {"metadata": origin, "features": [{"geometry": geometry}]},
    }


def write(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_text(json.dumps(content))


class ComCatServer:
    """`pages` are JSON by path, or text to redirect to. `asked` has every path and query."""

    def __init__(self):
        self.events, self.products, self.pages, self.asked = {}, {}, {}, []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.comcat = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._server.shutdown()
        self._server.server_close()

    def publish(self, event, files, time_s, source="us", weight=100):
        """Without files it is a deletion."""
        folder = f"/product/shakemap/{event.id}/{source}/{time_s:.0f}"
        self.pages |= {f"{folder}/download/{name}": content for name, content in files.items()}
        product = {"source": source, "code": event.id, "updateTime": round(1000 * time_s)}
        product |= {"preferredWeight": weight, "status": "UPDATE" if files else "DELETE"}
        product["contents"] = {
            f"download/{name}": {"url": f"{self.url}{folder}/download/{name}"} for name in files
        }
        self.events[event.id] = event
        self.products.setdefault(event.id, []).append(product)
        return product

    def answer(self, path, query):
        if path != "/fdsnws/event/1/query":
            return self.pages.get(path)
        if "eventid" not in query:
            return {"features": [self._summary(event) for event in self.events.values()]}
        products = self.products[query["eventid"]]
        if "includesuperseded" not in query:
            newest = {product["source"]: product for product in products}.values()
            products = [product for product in newest if product["status"] != "DELETE"]
        return {"properties": {"products": {"shakemap": products} if products else {}}}

    def _summary(self, event):
        detail = f"{self.url}/fdsnws/event/1/query?eventid={event.id}&format=geojson"
        properties = {"time": 1000 * event.time_s, "mag": event.magnitude, "detail": detail}
        properties["updated"] = max(product["updateTime"] for product in self.products[event.id])
        geometry = {"coordinates": [event.longitude, event.latitude, 9]}
        return {"id": event.id, "properties": properties, "geometry": geometry}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        self.server.comcat.asked.append(self.path)
        answer = self.server.comcat.answer(url.path, dict(parse_qsl(url.query)))
        moved = isinstance(answer, str)
        self.send_response(302 if moved else 404 if answer is None else 200)
        if moved:
            self.send_header("Location", answer)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *arguments):
        pass
