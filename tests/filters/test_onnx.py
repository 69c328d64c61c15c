"""The method `onnx`, on models that the tests build."""

import hashlib
import json
import signal
import sys
import threading
import time

import numpy as np
import onnx
import onnxruntime
import pytest

import vidup
from tests.filters.onnx_models import endless, filtered, model, node, repeated
from tests.vidup.cli.test_preview import pictures
from tests.vidup.jobs.runs import Stop, stop_at
from tests.vidup.pipeline.worn import converted, errors, truth, worn, y4m
from vidup.cli.main import main
from vidup.jobs.chunked import cluster
from vidup_filters.onnx import session

PICTURE = np.random.default_rng(0).integers(256, size=(151, 203), dtype=np.uint8)
CLAMPED = node("Clip", np.float32(0), np.float32(1))
IN_EIGHTS = node("SpaceToDepth", blocksize=8), node("DepthToSpace", blocksize=8)
SOFT = filtered(np.full((3, 3), 1 / 9), 1)
REPEATERS = {
    "x2": (2, [], {}),
    "x3": (3, [], {}),
    "x4": (4, [], {}),
    "x8": (8, [], {}),
    "x1": (1, [], {}),
    "one channel": (2, [], {"shape": (1, 1, "h", "w")}),
    "float16": (2, [], {"kind": "f2"}),
    "channels last": (3, [], {"shape": ("n", "h", "w", 3), "last": True}),
    "one channel, last": (2, [], {"shape": (1, "h", "w", 1), "last": True}),
    "nothing stated": (2, [filtered([[1]], 0, channels=1)], {"shape": ("n", "c", "h", "w")}),
    "a fixed size": (2, [], {"shape": (1, 3, 48, 64)}),
    "larger than the picture": (2, [], {"shape": (1, 3, 256, 256)}),
    "a fixed height": (2, [], {"shape": (1, 3, 64, "w")}),
    "sides in eights": (2, IN_EIGHTS, {}),
    "no padding": (2, [filtered(np.pad([[1]], 7), 0)], {}),
    "no padding, fixed": (4, [filtered(np.pad([[1]], 3), 0)], {"shape": (1, 3, 64, 64)}),
    "clamped": (2, [CLAMPED], {}),
}


@pytest.mark.parametrize("tile", [None, 64])
@pytest.mark.parametrize("kind", REPEATERS)
def test_a_model_that_repeats_pixels_gives_just_that(tmp_path, kind, tile):
    factor, steps, declared = REPEATERS[kind]
    path = model(tmp_path / "m.onnx", *steps, repeated(factor), **declared)
    made = vidup.upscale(PICTURE, scale=factor, model=path, tile=tile)
    assert np.abs(made.astype(int) - PICTURE.repeat(factor, 0).repeat(factor, 1)).max() <= (kind == "float16")
    assert vidup.upscale(PICTURE[:1, :2], scale=factor, model=path).shape == (factor, 2 * factor)


def test_tiles_leave_no_seam_though_the_model_pads_with_black(tmp_path):
    path = model(tmp_path / "m.onnx", *[SOFT] * 4, *IN_EIGHTS, repeated(2))
    whole, tiled = (vidup.upscale(PICTURE, scale=2, model=path, tile=tile) for tile in (None, 72))
    assert np.abs(whole.astype(int) - tiled)[:-8, :-8].max() <= 1


@pytest.mark.parametrize(("factor", "scale"), [(1, 1.5), (2, 1), (2, 1.5), (2, 4), (4, 2.25), (3, (2, 1.2))])
def test_the_model_runs_and_the_picture_stays_in_place_at_any_ratio(tmp_path, factor, scale):
    ramp, path = 2.0 * np.indices((44, 44)).sum(0), tmp_path / "m.onnx"
    model(path, node("Add", np.float32(0.02)), repeated(factor))
    excess = vidup.upscale(ramp, scale=scale, model=path) - vidup.upscale(ramp, scale=scale, method="bicubic")
    assert excess[8:-8, 8:-8].mean() == pytest.approx(5.1 * (1 + (scale == 4)), abs=0.1)


def test_a_model_that_keeps_source_pixels_at_even_places_is_put_right(tmp_path):
    how = {"mode": "linear", "coordinate_transformation_mode": "asymmetric"}
    path = model(tmp_path / "m.onnx", node("Resize", None, np.float32([1, 1, 2, 2]), **how))
    ramp = np.tile(np.arange(60.0) * 4, (20, 1))
    assert vidup.upscale(ramp, scale=2, model=path)[9, 20:100] == pytest.approx(
        np.arange(20, 100) * 2 - 1, abs=0.1
    )


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return y4m(tmp_path / "in.y4m", worn()), model(tmp_path / "m.onnx", SOFT, repeated(2))


@pytest.mark.parametrize("depth", [8, 10])
def test_studio_black_and_white_are_0_and_1_and_chroma_stays_with_vidup(tmp_path, depth):
    frames = worn(2)
    frames[0][0][:20], frames[0][0][20:40] = 5, 250
    source, path = y4m(tmp_path / "in.y4m", frames, depth), model(tmp_path / "m.onnx", CLAMPED, repeated(2))
    made, plain = (
        converted(source, scale=2, restore="off", **how)[1]
        for how in ({"model": path}, {"method": "bicubic"})
    )
    assert np.array_equal(made[0][0], frames[0][0].clip(16, 235).repeat(2, 0).repeat(2, 1))
    assert errors(made[1:], plain[1:]).max() == 0


def test_it_restores_by_default_and_the_report_names_the_model(job, capsys):
    source, path = job
    assert main(["in.y4m", "out.mp4", "--model", "m.onnx", "--for", "tv", "--scale", "2", "--json"]) == 0
    out, err = capsys.readouterr()
    report, digest = json.loads(out), hashlib.sha256(path.read_bytes()).hexdigest()
    assert (report["method"], report["restore"], report["settings"]["model"]) == ("onnx", True, str(path))
    assert report["method_facts"] == {"provider": "cpu", "factor": 2, "model_sha256": digest}
    assert "runs on the CPU" in err
    true = [np.array(each) for each in zip(*truth(), strict=True)]
    restored, raw = (converted(source, model=path, restore=mode)[1] for mode in ("auto", "off"))
    assert (errors(restored, true) < errors(raw, true)).all()


@pytest.mark.parametrize("way", ["chunks", pytest.param("cluster", marks=pytest.mark.slow)])
def test_workers_chunks_and_a_cluster_change_nothing(job, way, request):
    source, path = job
    options = {"model": path, "tile": 64, "scale": 2, "restore": "off"}
    whole = converted(source, workers=1, **options)[1]
    more = (
        {"workers": 3, "resume": True}
        if way == "chunks"
        else {"cluster": request.getfixturevalue("scheduler")}
    )
    assert errors(converted(source, **options, **more)[1], whole).max() == 0


@pytest.mark.parametrize("fault", ["shared storage", "another file there"])
def test_a_cluster_without_the_model_is_refused_before_any_chunk(job, scheduler, monkeypatch, fault):
    source, path = job
    check = cluster.Cluster._check_workers

    def elsewhere(*arguments):
        path.unlink() if "shared" in fault else model(path, repeated(2))
        check(*arguments)

    monkeypatch.setattr(cluster.Cluster, "_check_workers", elsewhere)
    monkeypatch.setattr(cluster.Cluster, "_send", lambda *_: pytest.fail("a chunk was sent"))
    with pytest.raises(vidup.VidupError, match=f"the worker on .*{fault}"):
        converted(source, model=path, cluster=scheduler)


def test_a_resumed_job_knows_its_model_by_content(job):
    source, path = job
    for is_same in True, False:
        with pytest.raises(Stop):
            converted(source, model=path, restore="off", resume=True, progress=stop_at(0.5))
        path = path.rename(path.with_name("moved.onnx")) if is_same else model(path, repeated(2))
        result, _ = converted(source, model=path, restore="off", resume=True)
        assert ("resuming with 1 finished chunk" in result.notes) == is_same


def test_weights_in_other_files_count_for_the_digest_and_are_loaded_anew(tmp_path):
    found = []
    for gain in 1.0, 0.95:
        whole = onnx.load(model(tmp_path / "whole.onnx", filtered(np.pad([[gain]], 4), 4), repeated(2)))
        (tmp_path / "m.data").unlink(missing_ok=True)
        split = {"save_as_external_data": True, "location": "m.data", "size_threshold": 500}
        onnx.save(whole, tmp_path / "new.onnx", **split)
        if not (path := tmp_path / "m.onnx").exists():
            (tmp_path / "new.onnx").rename(path)
        facts = vidup.registry.outlook_of(vidup.registry.create("onnx", {"model": path})).facts
        found.append((facts["model_sha256"], vidup.upscale(PICTURE, scale=2, model=path).mean()))
    assert found[0][0] != found[1][0] and found[1][1] == pytest.approx(0.95 * found[0][1], rel=0.01)
    (tmp_path / "m.data").unlink()
    with pytest.raises(vidup.VidupError, match=r"cannot read the model .*m\.data"):
        vidup.upscale(PICTURE, model=path)


@pytest.mark.parametrize("is_same", [True, False])
def test_a_job_of_version_2_knows_a_model_of_two_files_by_the_first(job, is_same):
    source, path = job
    whole = onnx.load(model(path, filtered(np.pad([[1.0]], 4), 4), repeated(2)))
    onnx.save(whole, path, save_as_external_data=True, location="m.data", size_threshold=500)
    options = {"model": path, "restore": "off", "resume": True}
    with pytest.raises(Stop):
        converted(source, **options, progress=stop_at(0.5))
    manifest = source.with_name("out.mkv.vidup-resume") / "manifest.json"
    (stored,) = json.loads(manifest.read_text())["jobs"]
    first = hashlib.sha256(path.read_bytes() if is_same else b"another model").hexdigest()
    assert stored["request"]["set"]["model"] != first
    stored["request"]["set"]["model"], features = first, stored["settings"].pop("features")
    stored["settings"]["stages"] = {name: features[name] for name in ("deinterlace", "crop", "repair")}
    manifest.write_text(json.dumps({"format_version": 2, "jobs": [stored]}))
    assert ("resuming with 1 finished chunk" in converted(source, **options)[0].notes) == is_same


def test_ctrl_c_ends_a_model_that_never_answers(tmp_path, monkeypatch, request):
    real = onnxruntime.InferenceSession.run
    # A shell's background job ignores Ctrl-C, and this test would then never end.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))

    def interrupted(*arguments):
        assert threading.current_thread() is not threading.main_thread()  # where this test would hang
        running.append(threading.current_thread())
        signal.raise_signal(signal.SIGINT)
        return real(*arguments)

    running = []
    monkeypatch.setattr(onnxruntime.InferenceSession, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        vidup.upscale(PICTURE, model=endless(tmp_path / "m.onnx"))
    running[0].join(60)
    assert not running[0].is_alive()


@pytest.mark.parametrize(
    ("shape", "is_in_the_graph"),
    [((1, 3, "h", "w"), True), ((1, 3, 256, 256), True), ((1, 3, "h", "w"), False)],
)
def test_a_huge_factor_is_refused_before_a_large_run(tmp_path, monkeypatch, shape, is_in_the_graph):
    real = session.Session.run

    def only_small(self, tensor):
        if is_in_the_graph or tensor.shape[-1] > 4:
            pytest.fail(f"it ran on {tensor.shape}")
        return real(self, tensor)

    monkeypatch.setattr(session.Session, "run", only_small)
    if not is_in_the_graph:
        monkeypatch.setattr("vidup_filters.onnx.model.longest_side_made", lambda *_: None)
    with pytest.raises(vidup.VidupError, match="enlarges about 300 times"):
        vidup.upscale(PICTURE, model=model(tmp_path / "m.onnx", repeated(300), shape=shape))


def test_the_dry_run_and_the_preview_tell_the_time_of_a_slow_model(job, monkeypatch, capsys):
    runs, run = [], session.Session.run
    monkeypatch.setattr(session.Session, "run", lambda *arguments: runs.append(1) or run(*arguments))
    monkeypatch.setattr("vidup_filters.onnx.Onnx.seconds_a_frame", lambda *_: 9000.0)
    for how in ["--dry-run"], ["--preview", "look.html"]:
        assert main(["in.y4m", "--model", "m.onnx", "--json", *how]) == 0
        out, err = capsys.readouterr()
        assert "about 5 days" in err and json.loads(out)["estimated_seconds"] == pytest.approx(
            48 * 9000, rel=0.01
        )
    assert len(runs) <= 1 + 4 * 3
    before, after, *_ = pictures("look.html")
    assert np.abs(before - after).mean() > 2


def test_the_time_counts_every_tile_and_step(job, monkeypatch):
    ticks, method = (
        iter(range(99)),
        vidup.registry.create("onnx", {"model": model(job[1], repeated(2), shape=(1, 3, 96, 96))}),
    )
    method.outlook()
    monkeypatch.setattr("vidup_filters.onnx.time", type("Clock", (), {"perf_counter": lambda: next(ticks)}))
    size = vidup.geometry.Size
    assert method.seconds_a_frame(vidup.plugin.Geometry(size(96, 48), size(384, 192)), 2) == (1 + 3) / 2


def test_compare_ranks_models_beside_the_methods(job, capsys):
    model("sharp.onnx", repeated(2))
    line = "compare in.y4m --methods lanczos --model m.onnx --model sharp.onnx --json --report page.html"
    assert main(line.split()) == 0
    rows = json.loads(capsys.readouterr().out)["methods"]
    assert sorted(row.get("model", row["method"]) for row in rows) == ["lanczos", "m.onnx", "sharp.onnx"]
    assert len({row["psnr"] for row in rows}) == 3
    assert "sharp.onnx, restored" in job[0].with_name("page.html").read_text(encoding="utf-8")


def written(content):
    return lambda path: path.write_bytes(content)


BAD = {
    "convert a .pth": written(b"PK\x03\x04" + bytes(range(256))),
    "is not an ONNX model": written(b""),
    "cannot read the model": lambda path: None,
    "takes 2 inputs": lambda path: model(path, repeated(2), more_inputs=["strength"]),
    "'h', 'w'], which is several frames": lambda path: model(path, shape=(1, 5, 3, "h", "w")),
    "15, 'h', 'w'], which is several": lambda path: model(path, repeated(2), shape=(1, 15, "h", "w")),
    "tensor(uint8)": lambda path: model(path, repeated(2), kind="u1"),
    "no whole factor": lambda path: model(path, repeated(9)),
    "gives no picture": lambda path: model(path, node("ReduceMean", axes=[2, 3], keepdims=0)),
    "shifts the picture by": lambda path: model(
        path, repeated(2), filtered([[0] * 3, [1, 0, 0], [0] * 3], 1)
    ),
    "brightness by +22": lambda path: model(path, repeated(2), node("Add", np.float32(0.1))),
    "does not keep the picture": lambda path: model(path, repeated(2), node("Mul", np.float32(255))),
    "does not keep": lambda path: model(path, repeated(2), node("Neg"), node("Add", np.float32(0.9))),
    "NaN": lambda path: model(path, repeated(2), node("Neg"), node("Sqrt")),
}


def refusal(capfd, *more):
    assert main(["in.y4m", "out.mkv", *more]) in (1, 2)
    out, err = capfd.readouterr()
    assert not out and err.count("\n") == 1
    return err


@pytest.mark.parametrize("words", BAD)
def test_a_bad_model_is_one_line_in_the_dry_run(job, capfd, words):
    BAD[words](job[1].with_name("bad.onnx"))
    assert words in refusal(capfd, "--model", "bad.onnx", "--dry-run")


def test_nan_that_shows_only_in_the_video_leaves_no_output(job, capfd):
    model(job[1], repeated(2), node("Sqrt"), node("Pow", np.float32(2)))
    assert "NaN" in refusal(capfd, "--model", "m.onnx", "--restore", "off", "-q")
    assert not list(job[0].parent.glob("out*"))


def test_wrong_usage_and_a_missing_extra(job, capfd, monkeypatch):
    assert "give --model FILE.onnx" in refusal(capfd, "--method", "onnx")
    assert "takes no model" in refusal(capfd, "--method", "neural", "--model", "m.onnx")
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert "`onnx` extra" in refusal(capfd, "--model", "m.onnx", "--dry-run")


def test_the_providers_have_onnx_runtimes_names():
    assert {each.name for each in session._PROVIDERS.values()} <= set(onnxruntime.get_all_providers())


only_cpu = pytest.mark.skipif(
    {"CUDAExecutionProvider", "DmlExecutionProvider"} & set(onnxruntime.get_available_providers()) != set(),
    reason="this ONNX Runtime has a GPU provider",
)


@only_cpu
@pytest.mark.parametrize(
    ("name", "package"), [("cuda", "onnxruntime-gpu"), ("directml", "onnxruntime-directml")]
)
def test_a_provider_that_is_missing_or_does_not_start_is_refused(job, capfd, monkeypatch, name, package):
    asked = "--model", "m.onnx", "--set", f"provider={name}", "--dry-run"
    assert package in refusal(capfd, *asked)
    # Listed, as by a GPU build on a machine without the driver. The real library then takes the CPU.
    listed = [session._PROVIDERS[name].name, "CPUExecutionProvider"]
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: listed)
    assert f"{name} cannot start" in refusal(capfd, *asked)
    notes = vidup.convert(job[0], None, model=job[1], dry_run=True).notes
    assert f"runs on the CPU (cpu), since {name} cannot start" in notes[0]


def test_directml_gets_its_settings_and_one_run_at_a_time(job, monkeypatch):
    running, most, real = set(), [], onnxruntime.InferenceSession

    class OnDirectML(real):
        def __init__(self, path, options, **_):
            assert not options.enable_mem_pattern
            assert options.execution_mode == onnxruntime.ExecutionMode.ORT_SEQUENTIAL
            super().__init__(path, options, providers=["CPUExecutionProvider"])

        def get_providers(self):
            return ["DmlExecutionProvider", "CPUExecutionProvider"]

        def run(self, *arguments):
            running.add(threading.get_ident())
            time.sleep(0.005)
            most.append(len(running))
            running.remove(threading.get_ident())
            return super().run(*arguments)

    monkeypatch.setattr(onnxruntime, "InferenceSession", OnDirectML)
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: OnDirectML.get_providers(None))
    result, _ = converted(job[0], model=job[1], restore="off", workers=4)
    assert result.report()["method_facts"]["provider"] == "directml" and max(most) == 1


@pytest.fixture
def pretend(monkeypatch):
    """Makes the CPU pass for a provider. Returns the settings that it gets, and the shapes that it runs."""

    def to_be(provider):
        names, settings, shapes = [session._PROVIDERS[provider].name, "CPUExecutionProvider"], [], []

        class Pretender(onnxruntime.InferenceSession):
            def __init__(self, path, options, providers, **_):
                settings.append(providers[0][1])
                super().__init__(path, options, providers=names[1:])

            def get_providers(self):
                return names

            def run(self, outputs, feed, *more):
                shapes.extend(tensor.shape[2:] for tensor in feed.values())
                return super().run(outputs, feed, *more)

        monkeypatch.setattr(onnxruntime, "InferenceSession", Pretender)
        monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: names)
        return settings, shapes

    return to_be


def test_cuda_prints_nothing_into_the_video(job, pretend, monkeypatch, capfd):
    pretend("cuda")
    monkeypatch.setattr(onnxruntime, "preload_dlls", lambda: print("Failed to load libcudnn"))
    assert "cuda" in vidup.convert(job[0], None, model=job[1], dry_run=True).notes[0]
    assert not capfd.readouterr().out


def test_core_ml_gets_float16_as_an_ml_program(tmp_path, pretend):
    settings, _ = pretend("coreml")
    for kind, steps in (
        ("f4", []),
        ("f2", [node("Cast", to=10), node("Mul", np.float16(1)), node("Cast", to=1)]),
    ):
        vidup.upscale(PICTURE, model=model(tmp_path / f"{kind}.onnx", *steps, repeated(2), kind=kind))
    assert settings == [{}, {"ModelFormat": "MLProgram"}]


def test_a_gpu_is_timed_on_its_second_run_of_a_whole_tile(job, pretend, monkeypatch):
    _, shapes = pretend("directml")

    def seconds():
        return sum(1 if shape in shapes[:place] else 100 for place, shape in enumerate(shapes))

    monkeypatch.setattr("vidup_filters.onnx.time", type("Clock", (), {"perf_counter": seconds}))
    geometry = vidup.plugin.Geometry(vidup.geometry.Size(400, 300), vidup.geometry.Size(800, 600))
    assert vidup.registry.create("onnx", {"model": job[1]}).seconds_a_frame(geometry, 2) == 1
    assert shapes[-1] == (300, 400)
