"""Tiny ONNX models, each with one of the habits of published ones."""

import numpy as np
from onnx import TensorProto, helper, numpy_helper, parser, save

TYPES = {"f4": TensorProto.FLOAT, "f2": TensorProto.FLOAT16, "u1": TensorProto.UINT8}
_ENDLESS = """
<ir_version: 8, opset_import: ["" : 13]>
endless (float[1, 1, h, w] given) => (float[1, 1, h, w] made) <bool always = {1}> {
    made = Loop ("", always, given) <body = turn (int64 n, bool goes, float[1, 1, h, w] old)
        => (bool goes_on, float[1, 1, h, w] new) { goes_on = Identity (goes) new = Abs (old) }>
}
"""


def node(kind, *constants, **attributes):
    """A step that takes the picture, channels first, and then these constants."""
    return kind, constants, attributes


def repeated(factor):
    return node("Resize", None, np.float32([1, 1, factor, factor]), mode="nearest")


def filtered(weights, padding, channels=3):
    kernels = np.broadcast_to(np.float32(weights), (channels, 1, *np.shape(weights)))
    return node("Conv", kernels, group=channels, pads=[padding] * 4)


def model(path, *steps, shape=("n", 3, "h", "w"), kind="f4", last=False, more_inputs=()):
    steps = [node("Cast", to=TensorProto.FLOAT), *steps, node("Cast", to=TYPES[kind])]
    if last:
        steps = [node("Transpose", perm=[0, 3, 1, 2]), *steps, node("Transpose", perm=[0, 2, 3, 1])]
    nodes, constants, name = [], [], "any name:0"
    for place, (operation, values, attributes) in enumerate(steps):
        names = ["" if value is None else f"{place}.{n}" for n, value in enumerate(values)]
        pairs = zip(values, names, strict=True)
        constants += [numpy_helper.from_array(np.array(value), label) for value, label in pairs if label]
        nodes.append(helper.make_node(operation, [name, *names], [name := f"step {place}"], **attributes))
    inputs = [
        helper.make_tensor_value_info(each, TYPES[kind], shape) for each in ("any name:0", *more_inputs)
    ]
    outputs = [helper.make_tensor_value_info(name, TYPES[kind], None)]
    graph = helper.make_graph(nodes, "test", inputs, outputs, constants)
    save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8), path)
    return path


def endless(path):
    """A loop without a count, whose condition stays true."""
    path.write_bytes(parser.parse_model(_ENDLESS).SerializeToString())
    return path
