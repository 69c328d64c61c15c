"""Explicit float32 vectors for kernels, as wide as the CPU that numba compiles for.

A vector holds `LANES` values and supports `+ - * /`, unary minus and `abs`, with vectors or
scalars; products fuse with sums. Memory is addressed as `(array, index)`, where `index` is the
integer or tuple of the first lane. The last axis must be dense, and nothing checks bounds.
"""

import operator
from collections.abc import Callable
from math import prod
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from vidup.base.kernels import cpu


def cpu_has(feature: str) -> bool:
    """Whether kernels are compiled with this LLVM feature, such as `avx512vnni`."""
    return f"+{feature}" in cpu.FEATURES.split(",")


LANES = 16 if cpu_has("avx512f") else 8
# How many vectors fit in the register file; ARM pairs two of its 32 registers for each.
REGISTERS = 32 if cpu_has("avx512f") else 16 if cpu_has("avx") or cpu.IS_ARM else 8

_INT32 = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(_INT32, LANES)
_FLAGS = ("contract", "nsz")
LANE_NUMBERS = np.arange(LANES, dtype=np.float32)


def whole_vectors(count: int) -> int:
    """`count` rounded up to a multiple of `LANES`."""
    return -(-count // LANES) * LANES


def zeros(*shape: int) -> NDArray[np.float32]:
    """A float32 array that starts on a cache line, so that no whole vector in it straddles two."""
    count = prod(shape)
    memory = np.zeros(count + 16, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + count].reshape(shape)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float32x{LANES}")


vector = _VectorType()
Vector: TypeAlias = Any  # for annotations: vectors exist only inside kernels


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.VectorType(scalar.type, LANES)(ir.Undefined)
    return builder.shuffle_vector(builder.insert_element(empty, scalar, _INT32(0)), empty, _INTS(None))


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == vector:
        return value
    return _broadcast(builder, context.cast(builder, value, numba_type, types.float32))


def _call(builder: Any, name: str, returned: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(returned, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """The pointer to `array[index]`, for arguments that begin (array, index), and the vector type there."""
    array_type, index_type = signature.args[:2]
    if isinstance(index_type, types.BaseTuple):
        pairs = list(zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True))
    else:
        pairs = [(arguments[1], index_type)]
    if len(pairs) != array_type.ndim:
        raise TypeError(f"{len(pairs)} indices for an array of {array_type.ndim} dimensions")
    indices = [context.cast(builder, value, kind, types.intp) for value, kind in pairs]
    # By hand, since numba's own way makes several times the code, and so takes longer to compile.
    array, model = arguments[0], context.data_model_manager[array_type]
    pointer = builder.gep(model.get(builder, array, "data"), indices[-1:])
    for axis, index in enumerate(indices[:-1]):
        stride = builder.extract_value(array, [model.get_field_position("strides"), axis])
        pointer = builder.gep(builder.bitcast(pointer, cgutils.voidptr_t), [builder.mul(index, stride)])
    stored = ir.VectorType(context.get_data_type(array_type.dtype), LANES)
    return builder.bitcast(pointer, stored.as_pointer()), stored


def _widen(builder: Any, value: Any, dtype: Any) -> Any:
    if dtype == types.float32:
        return value
    return builder.sitofp((builder.sext if dtype.signed else builder.zext)(value, _INTS), _FLOATS)


def _narrow(builder: Any, value: Any, stored: Any) -> Any:
    return value if stored == _FLOATS else builder.trunc(builder.fptosi(value, _INTS), stored)


def _first_lanes(context: Any, builder: Any, count: Any, count_type: Any) -> Any:
    limit = _broadcast(builder, context.cast(builder, count, count_type, types.int32))
    return builder.icmp_signed("<", _INTS(list(range(LANES))), limit)


def _masked(operation: str, stored: Any) -> str:
    element = "f32" if stored == _FLOATS else str(stored.element)
    return f"llvm.masked.{operation}.v{LANES}{element}.p0"


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """`LANES` values from a float32, 8-bit or 16-bit array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, stored = _address(context, builder, signature, arguments)
        return _widen(builder, builder.load(pointer, align=1, typ=stored), array.dtype)

    return vector(array, index), generate


@intrinsic
def load_first(typing: Any, array: Any, index: Any, count: Any) -> Any:
    """As `load`, but reads only the first `count` lanes; the others are zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, stored = _address(context, builder, signature, arguments)
        mask = _first_lanes(context, builder, arguments[2], count)
        value = _call(builder, _masked("load", stored), stored, pointer, _INT32(1), mask, stored(None))
        return _widen(builder, value, array.dtype)

    return vector(array, index, count), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector. Into an integer array it truncates, and the values must fit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, stored = _address(context, builder, signature, arguments)
        builder.store(_narrow(builder, arguments[2], stored), pointer, align=1)

    return types.void(array, index, vector), generate


@intrinsic
def store_first(typing: Any, array: Any, index: Any, value: Any, count: Any) -> Any:
    """As `store`, but writes only the first `count` lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, stored = _address(context, builder, signature, arguments)
        mask = _first_lanes(context, builder, arguments[3], count)
        narrowed = _narrow(builder, arguments[2], stored)
        _call(builder, _masked("store", stored), ir.VoidType(), narrowed, pointer, _INT32(1), mask)

    return types.void(array, index, vector, count), generate


@intrinsic
def store_pairs(typing: Any, array: Any, index: Any, even: Any, odd: Any, count: Any) -> Any:
    """Interleave two vectors into a float32 array, writing at most `count` values."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, _ = _address(context, builder, signature, arguments)
        for half in range(2):
            order = [half * LANES // 2 + lane // 2 + lane % 2 * LANES for lane in range(LANES)]
            value = builder.shuffle_vector(arguments[2], arguments[3], _INTS(order))
            remaining = builder.sub(arguments[4], arguments[4].type(half * LANES))
            mask = _first_lanes(context, builder, remaining, count)
            address = builder.gep(pointer, [_INT32(half)], source_etype=_FLOATS)
            _call(builder, _masked("store", _FLOATS), ir.VoidType(), value, address, _INT32(1), mask)

    return types.void(array, index, vector, vector, count), generate


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring this place into the cache. It may lie outside the array.

    A CPU does so unasked along a few rows, but not for a kernel that goes through a plane block by block.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = builder.bitcast(_address(context, builder, signature, arguments)[0], cgutils.voidptr_t)
        for_reading, to_all_levels, of_data = _INT32(0), _INT32(3), _INT32(1)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, for_reading, to_all_levels, of_data)

    return types.void(array, index), generate


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """The code generator of an operation whose arguments are vectors or scalars."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, value, kind) for value, kind in pairs))

    return generate


def _unary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a: (vector(a), _lanewise(emit)))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a, b: (vector(a, b), _lanewise(emit)))


def _if_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


splat = _unary(lambda builder, a: a)
sqrt = _unary(lambda builder, a: _call(builder, f"llvm.sqrt.v{LANES}f32", _FLOATS, a))
floor = _unary(lambda builder, a: _call(builder, f"llvm.floor.v{LANES}f32", _FLOATS, a))
# Both give their second argument where the first is NaN.
minimum = _binary(lambda builder, a, b: _if_less(builder, a, b, a, b))
maximum = _binary(lambda builder, a, b: _if_less(builder, b, a, a, b))


@intrinsic
def where_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, `otherwise` in the rest."""
    return vector(a, b, then, otherwise), _lanewise(_if_less)


@intrinsic
def lookup(typing: Any, table: Any, lanes: Any) -> Any:
    """`table[lanes]`: each lane takes the lane of `table` that it names, from 0 to `LANES - 1`."""

    def emit(builder: Any, values: Any, names: Any) -> Any:
        names = builder.fptosi(names, _INTS)
        if cpu_has("avx512f"):
            return _call(builder, "llvm.x86.avx512.permvar.sf.512", _FLOATS, values, names)
        if cpu_has("avx2"):
            return _call(builder, "llvm.x86.avx2.permps", _FLOATS, values, names)
        result = values
        for lane in map(_INT32, range(LANES)):
            name = builder.and_(builder.extract_element(names, lane), _INT32(LANES - 1))
            result = builder.insert_element(result, builder.extract_element(values, name), lane)
        return result

    return vector(vector, vector), _lanewise(emit)


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def emit(builder: Any, lanes: Any) -> Any:
        result = _call(
            builder, f"llvm.vector.reduce.fadd.v{LANES}f32", _FLOATS.element, _FLOATS.element(0), lanes
        )
        result.fastmath.add("reassoc")
        return result

    return types.float32(vector), _lanewise(emit)


def _define_operator(symbol: Any, emit: Callable[..., Any], *operand_types: tuple[Any, ...]) -> None:
    """Emitted in place. numba's `overload` would compile a function for each combination of operands."""

    def result(*operands: Any) -> Any:
        are_numbers = all(
            each == vector or isinstance(each, types.Number | types.Boolean) for each in operands
        )
        return vector if vector in operands and are_numbers else None

    # numba matches the arguments to the signature of this function, so it cannot be `result` itself.
    is_unary = len(operand_types[0]) == 1
    type_callable(symbol)(lambda context: (lambda a: result(a)) if is_unary else (lambda a, b: result(a, b)))
    for operands in operand_types:
        lower_builtin(symbol, *operands)(_lanewise(emit))


def _define_arithmetic(instruction: str, *symbols: Any) -> None:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b, flags=_FLAGS)

    for symbol in symbols:
        _define_operator(symbol, emit, (vector, vector), (vector, types.Any), (types.Any, vector))


_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul, operator.imul)
_define_arithmetic("fdiv", operator.truediv, operator.itruediv)
_define_operator(operator.neg, lambda builder, a: builder.fneg(a), (vector,))
_define_operator(abs, lambda builder, a: _call(builder, f"llvm.fabs.v{LANES}f32", _FLOATS, a), (vector,))
