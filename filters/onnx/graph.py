"""What a model's file tells without being run."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple


class Contents(NamedTuple):
    weights: tuple[Path, ...]  # the other files that hold its weights, as torch exports them by default
    has_float16: bool


@lru_cache(8)
def contents_of(path: Path, *version: int) -> Contents:
    """`version` only keeps the cache from answering for a file that has changed."""
    tensors = list(_tensors(_parsed(path)))
    names = {
        entry.value
        for tensor in tensors
        if tensor.data_location == tensor.EXTERNAL
        for entry in tensor.external_data
        if entry.key == "location"
    }
    return Contents(
        tuple(path.parent / name for name in sorted(map(str, names))),
        any(tensor.data_type == tensor.FLOAT16 for tensor in tensors),
    )


def longest_side_made(path: Path, name: str, shape: tuple[int, ...]) -> int | None:
    """Of the first picture that it would make from an input of `shape`. None if only a run can tell."""
    from onnx.shape_inference import InferenceError, infer_shapes

    model = _parsed(path)
    del model.graph.value_info[:]  # what the file declares may be for another size, or untrue
    for value in [each for each in model.graph.input if each.name == name] + list(model.graph.output):
        value.type.tensor_type.ClearField("shape")
        for side in shape if value.name == name else ():
            value.type.tensor_type.shape.dim.add(dim_value=side)
    try:
        outputs = infer_shapes(model, data_prop=True).graph.output
    except InferenceError:
        return None
    shapes = ([side.dim_value for side in each.type.tensor_type.shape.dim] for each in outputs)
    sides = next((each[1:] for each in shapes if len(each) == 4), [0])
    return max(sides) if all(sides) else None


def _parsed(path: Path) -> Any:
    """An empty model if the file is none. ONNX Runtime then says what is wrong with it."""
    import onnx

    data = path.read_bytes()
    try:
        return onnx.load_model_from_string(data)
    except Exception:  # protobuf's error, which onnx does not export
        return onnx.ModelProto()


def _tensors(message: Any) -> Iterator[Any]:
    """At any depth, since constants, branches and functions hold tensors too."""
    if message.DESCRIPTOR.name == "TensorProto":
        yield message
        return
    for field, value in message.ListFields():
        if field.message_type:
            for part in [value] if hasattr(value, "ListFields") else value:
                yield from _tensors(part)
