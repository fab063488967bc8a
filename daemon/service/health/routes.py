"""/health and /metrics."""

import json
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from daemon.service.health.report import LEVELS, REPORT, Report
from daemon.times import from_iso

METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"
TOTALS = {
    "bulletins": "Bulletins issued.",
    "cycles": "Cycles computed, whether or not they gave a bulletin.",
    "cycle_seconds": "Time spent in those cycles.",
    "failures": "Failed polls, cycles, publications and mail connections.",
    "mail_sent": "Messages delivered, counting each recipient.",
}


class Metrics(Collector):
    def __init__(self, report: Callable[[], Report], totals: Mapping[str, float]) -> None:
        self._report, self._totals = report, totals

    def collect(self) -> Iterator[Metric]:
        report = self._report()
        last_s = report.last_bulletin and from_iso(report.last_bulletin)
        copied_s = report.last_copy and from_iso(report.last_copy)
        for name, meaning, value in (
            ("status", "0 healthy, 1 degraded, 2 failing.", LEVELS.index(report.status)),
            ("sequence_open", "1 while a sequence is open.", report.sequence_open),
            ("last_bulletin_timestamp_seconds", "The start of the last bulletin.", last_s),
            ("last_copy_timestamp_seconds", "When the second folder was up to date.", copied_s),
            ("mail_pending", "Deliveries waiting in the outbox.", report.mail_pending),
        ):
            if value is not None:
                yield GaugeMetricFamily(f"aftertag_{name}", meaning, float(value))
        problems = {problem.name: LEVELS.index(problem.level) for problem in report.problems}
        polls = {feed: from_iso(time) if time else 0 for feed, time in report.feeds.items()}
        yield _labelled("problem", "1 degraded, 2 failing.", "name", problems)
        yield _labelled("feed_success_timestamp_seconds", "The last good poll.", "feed", polls)
        yield _labelled("structures", "Structures in the last bulletin.", "tag", report.tags)
        for name, meaning in TOTALS.items():
            yield CounterMetricFamily(f"aftertag_{name}", meaning, self._totals.get(name, 0))


class HealthServer(socketserver.ThreadingTCPServer):
    """Listens from the moment it is made, or raises OSError."""

    allow_reuse_address = True
    daemon_threads = True

    def __init__(
        self, host: str, port: int, report: Callable[[], Report], totals: Mapping[str, float]
    ) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.report = report
        self.registry = CollectorRegistry()
        self.registry.register(Metrics(report, totals))
        ProcessCollector(registry=self.registry)
        super().__init__((host, port), _Handler)
        threading.Thread(target=self.serve_forever, args=(0.1,), name="health", daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def handle_error(self, request: object, client_address: object) -> None:
        """A monitor that hangs up early is no news."""


class _Handler(BaseHTTPRequestHandler):
    server: HealthServer
    timeout = 5

    def do_GET(self) -> None:
        route = self.path.partition("?")[0]
        status, content_type = HTTPStatus.OK, "application/json"
        if route == "/health":
            report = self.server.report()
            body = REPORT.dump_json(report)
            status = HTTPStatus.SERVICE_UNAVAILABLE if report.status == "failing" else status
        elif route == "/metrics":
            body, content_type = generate_latest(self.server.registry), METRICS_TYPE
        else:
            body = json.dumps({"routes": ["/health", "/metrics"]}).encode()
            status = HTTPStatus.NOT_FOUND
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *arguments: object, **named: object) -> None:
        """Scrapes would drown the log."""


def _labelled(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    gauge = GaugeMetricFamily(f"aftertag_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge
