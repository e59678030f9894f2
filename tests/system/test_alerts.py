"""Alerts reach people through the services that labs use, and their addresses stay secret."""

import json
import os
from datetime import datetime, timezone

import pytest

import benches
from alert_services import MailServer, Services
from benches import fault
from program import eventually, run, run_json

CHATS = ("slack", "teams", "discord", "ntfy")
HOSTILE = 'A&B <!channel> @everyone [x](http://a) *b* _c_ `d` "e" \\ 85 °C 温度'


@pytest.fixture
def services():
    with Services() as services:
        yield services


def send_test_alert(lab, alerts, status=0, **options):
    """Returns the problem of each channel."""
    bench = lab.write("bench.toml", benches.bench(alerts=alerts))
    done = run("alert", bench, "--json", status=status, **options)
    assert "SECRET" not in done.stdout + done.stderr
    return {each["channel"]: each["problem"] for each in json.loads(done.stdout)["deliveries"]}


def test_an_alarm_reaches_every_channel_and_no_secret_is_stored(lab, services):
    with MailServer(lab.folder, "starttls") as mail:
        alerts = {**services.urls(*CHATS), "email": mail.settings}
        bench = benches.bench([fault("alarm", "oven", "2h")], alerts=alerts)
        assert lab.play(bench, benches.plan()) == "safe"
        eventually(lambda: all(services.shown[name] for name in CHATS) and len(mail.received) == 2)
    text = "ALARM: Test bench, test 1: safe: chamber oven reports a fault"
    assert [services.shown[name][0] for name in CHATS] == [text] * 4
    assert services.requests["ntfy"][0].headers["Priority"] == "5"
    assert services.requests["discord"][0].path.endswith("/SECRET?wait=true")
    message = mail.received["night@example.org"][0]
    assert (message["Subject"], message["To"]) == (text, "night@example.org")
    assert "chamber_alarm" in message.get_content()
    # The simulated clock is hours ahead, but mail programs sort by the real time.
    assert abs((message["Date"].datetime - datetime.now(timezone.utc)).total_seconds()) < 3000

    run("backup", lab.folder / "copy.db", "--dir", lab.data)
    assert "<svg" in run("report", lab.folder / "copy.db").stdout
    lab.close()
    for file in (lab.folder / "copy.db", lab.folder / "log", *lab.data.glob("adtbench.db*")):
        assert b"SECRET" not in file.read_bytes()
    assert "day@example.org" in lab.value("SELECT bench_toml FROM revisions")


@pytest.mark.parametrize("words", [HOSTILE + "\r\nBcc: spy@example.org\r\n.\r\n", "*温" * 240],
                         ids=["markup", "long"])
def test_a_users_text_stays_text(lab, services, words):
    with MailServer(lab.folder, "none") as mail:
        bench = benches.bench(alerts={**services.urls(*CHATS), "email": mail.settings})
        assert lab.play(bench, benches.plan(readout={"hold": words})) == "holding"
        eventually(lambda: all(services.shown[name] for name in CHATS) and len(mail.received) == 2)
    line = "Test bench, test 1: holding: " + words.replace("\r\n", "  ")
    for name in CHATS:
        shown = services.shown[name][0]
        assert shown == "Warning: " + line or (len(shown) > 400 and f"Warning: {line}".startswith(shown[:-3]))
    message = mail.received["day@example.org"][0]
    assert message["Bcc"] is None and f"Warning: {line}".startswith(message["Subject"].removesuffix("..."))
    assert message.get_content().splitlines()[0] == line


def test_a_channel_that_hangs_or_refuses_delays_no_other(lab, services):
    services.hanging.add("slack")
    services.refusals["discord"] = 429
    bench = benches.bench([fault("alarm", "oven", "2h")], alerts=services.urls(*CHATS))
    assert lab.play(bench, benches.plan()) == "safe"
    eventually(lambda: services.shown["ntfy"] and services.requests["slack"])
    assert "slack:" not in lab.log()
    eventually(lambda: "will be tried again: discord: HTTP status 429" in lab.log())
    del services.refusals["discord"]
    eventually(lambda: services.shown["discord"], "the second attempt")


@pytest.mark.parametrize("security", ["starttls", "smtps", "none"])
def test_the_test_alert_goes_through_every_channel(lab, services, webhook, security):
    with MailServer(lab.folder, security) as mail:
        problems = send_test_alert(lab, {**services.urls(*CHATS, "heartbeat"), "webhook": webhook.url,
                                         "email": mail.settings, "command": ["true"]})
    assert len(problems) == 9 and set(problems.values()) == {""}
    assert all("only a test" in services.shown[name][0] for name in CHATS)
    assert webhook.kinds() == ["test_alert"] and len(services.requests["heartbeat"]) == 1
    assert "only a test" in mail.received["day@example.org"][0]["Subject"]


def test_the_test_alert_says_which_channel_failed_and_why(lab, services):
    services.refusals["slack"] = 404
    with MailServer(lab.folder, "none") as mail:
        # Discord's address under the key webhook gets a form that Discord refuses.
        alerts = {**services.urls("slack", "ntfy"), "webhook": services.urls("discord")["discord"],
                  "email": {**mail.settings, "to": ["nobody@example.org", "day@example.org"]}}
        assert send_test_alert(lab, alerts, status=1) == {
            "webhook": "HTTP status 400", "slack": "HTTP status 404", "ntfy": "",
            "email to day@example.org": "",
            "email to nobody@example.org": "the server refused the message, with SMTP status 550"}
        text = run("alert", lab.folder / "bench.toml", status=1)
    assert "FAILED: HTTP status 404" in text.stdout and "3 of 5 channels failed" in text.stderr
    assert "[alerts]" in run("alert", lab.write("bench.toml", benches.bench()), status=2).stderr


@pytest.mark.parametrize("security, change, problem", [
    ("starttls", {"password": "wrong"}, "refused the user or the password"),
    ("starttls", {"certificate": None}, "certificate"),
    ("smtps", {"certificate": None}, "certificate"),
    ("none", {"tls": None, "user": "lab", "password": "SECRET"}, "does not offer TLS"),
])
def test_no_mail_is_sent_without_the_expected_security(lab, security, change, problem):
    with MailServer(lab.folder, security) as mail:
        settings = benches.merged(mail.settings, {**change, "to": "day@example.org"})
        assert problem in send_test_alert(lab, {"email": settings}, status=1)["email to day@example.org"]
    assert not mail.received


def test_requests_go_through_the_proxy(lab, services):
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    alerts = {"ntfy": "http://127.0.0.1:1/ntfy/topic", "proxy": f"http://127.0.0.1:{services.server_port}"}
    assert send_test_alert(lab, alerts, env=environment) == {"ntfy": ""}
    assert services.requests["ntfy"][0].path == alerts["ntfy"]


def test_the_heartbeat_repeats_and_recovers_while_the_daemon_runs(lab, services):
    services.refusals["heartbeat"] = 503
    lab.serve(benches.bench(alerts={**services.urls("heartbeat"), "heartbeat_interval": "1s"}))
    eventually(lambda: len(services.requests["heartbeat"]) >= 2, "two heartbeats")
    services.refusals.clear()
    eventually(lambda: "the heartbeat is delivered again" in lab.log())
    assert lab.log().count("the heartbeat was not delivered: HTTP status 503") == 1


def test_the_demo_sends_no_heartbeat_in_place_of_the_real_daemon(lab, services):
    bench = lab.write("bench.toml", benches.bench(alerts=services.urls("heartbeat", "ntfy")))
    run_json("demo", "--bench", bench, "--plan", lab.write("plan.toml", benches.plan()), "--dir", lab.data,
             "--listen", "127.0.0.1:0", "--web", "off")
    assert services.shown["ntfy"] and not services.requests["heartbeat"]


MAIL = {"server": "smtp://127.0.0.1:1", "from": "a@example.org", "to": "b@example.org"}


@pytest.mark.parametrize("alerts, message", [
    ({"slack": "hooks/SECRET"}, "slack must be an http:// or https:// address"),
    ({"slak": "http://127.0.0.1:1"}, 'Did you mean "slack"?'),
    ({"email": {**MAIL, "server": "mail.example.org"}}, "smtp:// or smtps://"),
    ({"email": {**MAIL, "server": "smtp://me:SECRET@127.0.0.1:1"}}, "in the keys user and password"),
    ({"email": {**MAIL, "to": "b@example.org\r\nBcc: c"}}, "not one plain e-mail address"),
    ({"email": {**MAIL, "to": "b@example.org, c@example.org"}}, "not one plain e-mail address"),
    ({"email": {**MAIL, "to": []}}, "from 1 to 20 recipients"),
    ({"email": {**MAIL, "user": "me"}}, "both user and password"),
    ({"email": {**MAIL, "user": "me", "password": "SECRET", "tls": False}}, "without encryption"),
    ({"email": {**MAIL, "certificate": "mail.pem"}}, "whole path"),
])
def test_a_mistake_in_the_alerts_is_refused_with_its_line(lab, alerts, message):
    error = run("alert", lab.write("bench.toml", benches.bench(alerts=alerts)), status=2).stderr
    assert "bench.toml:" in error and message in error and "SECRET" not in error
