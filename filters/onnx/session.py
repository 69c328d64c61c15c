"""Loading a model into ONNX Runtime, on the provider that was asked for and on no other."""

import io
import re
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from vidup import VidupError


class _Provider(NamedTuple):
    name: str  # ONNX Runtime's
    words: str
    package: str  # what a user must install


_PROVIDERS = {
    "cuda": _Provider("CUDAExecutionProvider", "the GPU (cuda)", "vidup's `cuda` extra (onnxruntime-gpu)"),
    "directml": _Provider(
        "DmlExecutionProvider", "the GPU (directml)", "vidup's `directml` extra (onnxruntime-directml)"
    ),
    "coreml": _Provider("CoreMLExecutionProvider", "Core ML (coreml)", "onnxruntime, on macOS"),
    "cpu": _Provider("CPUExecutionProvider", "the CPU (cpu)", "onnxruntime"),
}
_FATAL_ONLY = 4  # ONNX Runtime would print each error that it also raises


class Session:
    """One loaded model, for all threads."""

    def __init__(self, path: Path, asked: str, has_float16: bool) -> None:
        runtime = load_runtime()
        offered = [key for key, each in _PROVIDERS.items() if each.name in runtime.get_available_providers()]
        if asked not in ("auto", *offered):
            package = _PROVIDERS[asked].package
            raise VidupError(
                f"this ONNX Runtime has no provider {asked}; uninstall it, and install {package}"
            )
        failures: dict[str, str] = {}
        for self.provider in offered if asked == "auto" else [asked]:
            try:
                self._session = _opened(runtime, path, self.provider, has_float16)
                break
            except Exception as error:  # ONNX Runtime's errors share no other base
                failures[self.provider] = reason(error)
        else:
            raise _refusal(runtime, path, asked, failures)
        passed_over = "".join(f", since {key} cannot start ({why})" for key, why in failures.items())
        self.in_words = _PROVIDERS[self.provider].words + passed_over
        self.inputs = self._session.get_inputs()
        # DirectML forbids two runs of one model at once. On other GPUs they would only double its memory.
        self._turn: AbstractContextManager = nullcontext() if self.provider == "cpu" else threading.Lock()

    def run(self, tensor: NDArray) -> list[Any]:
        with self._turn:
            feed = {self.inputs[0].name: tensor}
            if threading.current_thread() is threading.main_thread():
                return self._run_stoppably(feed)
            return list(self._session.run(None, feed))

    def _run_stoppably(self, feed: dict[str, NDArray]) -> list[Any]:
        """Python hears Ctrl-C only on the main thread, and not while that is inside ONNX Runtime."""
        options, helper = load_runtime().RunOptions(), ThreadPoolExecutor(1, "vidup-model")
        try:
            running = helper.submit(self._session.run, None, feed, options)
            while not wait([running], 0.2).done:  # on Windows, Ctrl-C does not end a wait without a limit
                pass
            helper.shutdown()
            return list(running.result())
        finally:
            options.terminate = True
            helper.shutdown(wait=False)


def reason(error: Exception) -> str:
    """The end of ONNX Runtime's message, without its codes and its own source lines."""
    text = " ".join(str(error).split()) or type(error).__name__
    return re.split(r"Status Message: | was false\. |failed:\s*| : ", text)[-1][:160].strip(" .")


def load_runtime() -> Any:
    try:
        import onnx  # noqa: F401
        import onnxruntime
    except ImportError as error:
        raise VidupError(
            f"a model needs ONNX Runtime and onnx: install vidup with its `onnx` extra ({error})"
        ) from error
    onnxruntime.set_default_logger_severity(_FATAL_ONLY)
    onnxruntime.disable_telemetry_events()
    return onnxruntime


def _opened(runtime: Any, path: Path, provider: str, has_float16: bool = False) -> Any:
    options, name = runtime.SessionOptions(), _PROVIDERS[provider].name
    options.log_severity_level = _FATAL_ONLY
    # vidup's workers each run a frame, so a frame's sums are the same however many there are.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.execution_mode = runtime.ExecutionMode.ORT_SEQUENTIAL
    options.enable_mem_pattern = provider != "directml"  # DirectML refuses memory patterns
    # In its default format, Core ML leaves every step in float16 to the CPU.
    settings = {"ModelFormat": "MLProgram"} if provider == "coreml" and has_float16 else {}
    with redirect_stdout(io.StringIO()):  # ONNX Runtime prints its troubles there, where the video may go
        if provider == "cuda":
            runtime.preload_dlls()  # finds CUDA where pip has installed it
        session = runtime.InferenceSession(
            str(path), options, providers=[(name, settings)], enable_fallback=False
        )
    # A provider that lacks its libraries is left out with only a log line.
    if session.get_providers()[0] != name:
        raise OSError("its driver or libraries are missing")
    return session


def _refusal(runtime: Any, path: Path, asked: str, failures: dict[str, str]) -> VidupError:
    """The file is to blame if even the CPU cannot load it."""
    try:
        _opened(runtime, path, "cpu")
    except Exception as error:
        if re.search("INVALID_PROTOBUF|(No|does not have a) graph", str(error)):
            return VidupError(
                f"{path} is not an ONNX model; convert a .pth or .safetensors file to ONNX first,"
                " with chaiNNer or torch.onnx.export"
            )
        return VidupError(f"ONNX Runtime cannot load {path}: {reason(error)}")
    return VidupError(f"{asked} cannot start: {failures[asked]}; it needs {_PROVIDERS[asked].package}")
