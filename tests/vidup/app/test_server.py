"""Who gets in, starting and ending, and what the page is told of videos."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import psutil
import pytest

from tests.clips import VIDUP, made, pattern
from tests.vidup.app.running import PATIENCE, App, until
from vidup.app.bodies import MOST_BYTES
from vidup.app.web.routes import Api
from vidup.cli.app import declared_flags
from vidup.cli.main import main

CALLS = [f"api/{name}" for name in vars(Api) if not name.startswith("_")]


def test_it_listens_on_this_computer_alone_and_keeps_its_key_private(app):
    listening = [each for each in psutil.Process(app.process.pid).net_connections() if not each.raddr]
    assert [tuple(each.laddr) for each in listening] == [("127.0.0.1", app.url.port)]
    assert len(app.url.path.strip("/")) >= 32
    assert [path.stat().st_mode & 0o077 for path in (app.state, app.state / "address")] == [0, 0]


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_every_route_needs_the_key(app, method):
    almost = app.url.path[:-2] + "/"
    for path in ("", "main.js", "previews/a.jpg", "outputs/a", *CALLS):
        assert [app.request(method, start + path).status for start in ("/", almost)] == [403, 403]


def test_a_foreign_host_or_origin_is_refused(app):
    assert app.request("POST", "api/queue", Origin=f"http://{app.url.netloc}").status == 200
    for header in {"Host": f"other.test:{app.url.port}"}, {"Origin": "http://other.test"}, {"Origin": "null"}:
        assert app.request("POST", "api/queue", **header).status == 403
    assert "default-src 'self'" in app.request("GET", "").headers["Content-Security-Policy"]


def test_a_get_does_nothing(app):
    assert {app.request("GET", path).status for path in CALLS} == {405}


def test_it_serves_no_other_file(app):
    (app.state / "previews" / "stray.jpg").write_text("not made by the app")
    for path in "previews/stray.jpg", "previews/..%2Faddress", "..%2Fgate.py", "outputs/a", "markup.py":
        assert app.request("GET", path).status == 404
    assert app.request("POST", "api/_made").status == 404


def test_a_bad_request_gets_one_sentence(app, tape):
    assert app.request("POST", "api/queue", b" " * (MOST_BYTES + 1)).status == 413
    assert {app.request("POST", "api/queue", body).status for body in ("{", "[]", "[" * 9999)} == {400}
    for path in 3, "relative", "/a\0b", "/\ud800":
        app.call("folder", 400, path=path)
    assert "no folder “gone”" in app.call("folder", 409, path=str(app.home / "gone"))["problem"]
    wrong = {"--overwrite": []}, {"--crf": ["--overwrite"]}, {"--set": ["crush=1"]}, {"--report": ["a.txt"]}
    for more in wrong:
        app.call("add", 400, videos=[{"path": str(tape)}], choices=app.choices(more))
    app.call("add", 400, videos=[{"path": str(tape), "given_name": "../up"}], choices=app.choices())
    app.call("add", 400, videos=[{"path": str(tape), "place": ".."}], choices=app.choices())
    refusal = app.call("add", 409, videos=[{"path": str(tape)}], choices=app.choices(folder=str(tape)))
    assert "Choose another folder" in refusal["problem"]
    assert not app.entries()


def test_more_has_every_flag_and_a_plugin(app):
    fields = {field["flag"]: field for group in app.call("form") for field in group["fields"]}
    with_controls = {"--set", "--adjust", "--crisp", "--audio", "--subtitles"}
    assert {*fields, *with_controls} == {each.flag for each in declared_flags()} >= {"--grain", "--crf"}
    assert (fields["--restore"]["kind"], fields["--restore"]["choices"]) == ("menu", ["auto", "on", "off"])
    (held,) = (each for each in fields["--method"]["plugins"] if each["name"] == "held")
    assert [(each["name"], each["choices"]) for each in held["fields"]] == [("crash", ["true", "false"])]


def test_details_of_a_file_whose_name_is_not_text(app, tmp_path):
    fields = "-vf tinterlace=interleave_top,setfield=tff -flags +ildct -aspect 16:9 -q:v 4 -f vob"
    path = made(tmp_path / os.fsdecode(b"caf\xe9.vob"), pattern(0.6, "352x480", 50), fields)
    (item,) = app.call("folder", path=str(tmp_path))["items"]
    assert (item["name"], item["path"]) == ("caf?.vob", str(path))
    assert app.call("details", path=item["path"], with_scan=True) == {"what": "DVD, widescreen, interlaced"}
    path.write_text("overwritten")
    assert "cannot read" in app.call("details", path=item["path"], with_scan=True)["problem"]


def test_a_change_cancels_the_preview_under_way(app, tape):
    def look(scale, **more):
        choices = app.choices({"--scale": [scale]})
        return app.call("preview", video={"path": str(tape)}, choices=choices, **more)

    app.hold.touch()
    (app.home / "compile").touch()
    look("2", moment=2)
    until(app.holding.exists)  # so it will never end by itself
    until(lambda: "Compiling for this" in look("2", moment=2)["doing"])
    until(lambda: look("3").get("moments", [{}])[0].get("pair"))
    assert look("2", take_over=False)["step"] == "set aside"
    app.hold.unlink()
    done = until(lambda: (view := look("3"))["expected"] and view)
    assert done["result"].startswith("192×192")
    assert app.request("GET", f"previews/{done['moments'][2]['pair'][1]}").body[:2] == b"\xff\xd8"


def test_a_fault_that_is_found_becomes_a_switch_that_mends_it(app, tmp_path):
    pulsing = "-vf geq=lum='p(X,Y)*(0.8+0.08*sin(N*2))':cb=128:cr=128 -c:v ffv1"
    video = {"path": str(made(tmp_path / "in.mkv", pattern(3, "160x120"), pulsing))}

    def look(**switches):
        view = app.call("preview", video=video, choices=app.choices(switches=switches))
        found = [(each["label"], each["on"]) for each in view.get("switches", ()) if each["group"] == "found"]
        (output,) = app.call("outputs", videos=[video], choices=app.choices(switches=switches))
        return not view["step"] and (found, "--repair auto,pulsing" in output["command"])

    assert until(look) == ([("The exposure pulses: even it out", False)], False)
    assert until(lambda: look(pulsing=True)) == ([("The exposure pulses: even it out", True)], True)
    app.add(video["path"])
    (entry,) = app.finish().values()
    assert entry["warnings"] == ["The exposure pulses. To mend that, add the video again with its switch on."]
    app.call("remove_finished")


def browser_for(app):
    """A stand-in that notes the address."""
    (script := app.home / "browser").write_text(f'#!/bin/sh\necho "$1" > {app.home}/opened\n')
    script.chmod(0o755)
    return app.environment | {"BROWSER": str(script)}


def test_a_second_one_only_opens_the_first(app):
    command = [*VIDUP, "app", app.home]
    done = subprocess.run(command, env=browser_for(app), capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stdout) == (0, f"{app.address}?folder={app.home}\n")
    assert (app.home / "opened").read_text() == done.stdout


def test_the_launcher_shows_why_it_cannot_start(tmp_path):
    app, launcher = App(tmp_path), shutil.which("vidup-app", path=Path(sys.executable).parent)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        environment = browser_for(app) | {"TMPDIR": str(tmp_path)}
        done = subprocess.run([launcher, "--port", port], env=environment, timeout=PATIENCE)
    page = Path(unquote(urlsplit((tmp_path / "opened").read_text().strip()).path)).read_text(encoding="utf-8")
    assert (done.returncode, f"cannot use port {port}" in page) == (1, True)


def test_refusals_at_the_start(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("VIDUP_STATE", str(tmp_path))
    (tmp_path / "queue.json").write_text(later := json.dumps({"format_version": 3}))
    tries = ["--port", "70000"], [str(tmp_path / "gone")], []
    assert [main(["app", "--no-browser", *words]) for words in tries] == [2, 1, 1]
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines()), "a later vidup" in err) == ("", 3, True)
    assert (tmp_path / "queue.json").read_text() == later
