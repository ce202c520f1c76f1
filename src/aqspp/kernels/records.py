"""Named tuples as kernels see them: read-only records with methods.

Numba passes a tuple as all of its fields, and each array as seven, which would be most of what it compiles.
A record is passed by its address. A kernel copies it once, so that LLVM can keep its fields in registers.
"""

import hashlib
import inspect
from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

import aqspp.kernels.numba_internals  # noqa: F401  isort: split
from aqspp.kernels.inlining import call_template

Tuple = TypeVar("Tuple", bound=type)
_methods: dict[type, dict[str, type]] = {}


class RecordType(types.Type):
    def __init__(self, home: Any, fields: tuple[Any, ...]) -> None:
        # Numba's own cache tells code apart only by its types. So a record that users compile has an edition.
        self.home, self.fields, self.edition = home, fields, getattr(home, "_edition", str)()
        super().__init__(f"{home.__name__}{self.edition}({', '.join(map(str, fields))})")

    @property
    def key(self) -> Any:
        return self.home, self.fields, self.edition

    @property
    def mangling_args(self) -> Any:
        """Short, yet no two kernels that are loaded from the cache may share a symbol."""
        return self.home.__name__ + hashlib.sha256(self.name.encode()).hexdigest()[:16], ()


def kernel_record(home: Tuple) -> Tuple:
    """Let kernels read the fields of a named tuple by name, and call its methods.

    The tuple's class is part of its Numba type, so a method is chosen at compile time: one search loop
    serves every kind of graph and of turn cost with no branch between them. A subclass may override
    some. Class methods and properties stay in Python.
    """
    _methods[home] = _methods.get(home.__mro__[1], {}) | {
        name: call_template(method)
        for name, method in vars(home).items()
        if inspect.isfunction(method) and not name.startswith("_")
    }
    typeof_impl.register(
        home, lambda value, context: RecordType(home, tuple(typeof_impl(field, context) for field in value))
    )
    return home


@register_model(RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RecordType) -> None:
        parts = [manager[field] for field in kind.fields]
        self.layout: Any = ir.LiteralStructType(
            [part.layout if isinstance(part, _RecordModel) else part.get_value_type() for part in parts]
        )
        super().__init__(manager, kind, self.layout.as_pointer())

    def from_argument(self, builder: Any, address: Any) -> Any:
        if "alwaysinline" in builder.function.attributes:
            return address
        copy = cgutils.alloca_once(builder, self.layout)
        cgutils.raw_memcpy(builder, copy, address, cgutils.sizeof(builder, address.type), 1, align=8)
        return copy


@infer_getattr
class _Attributes(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, kind: RecordType, name: str) -> Any:
        if name in kind.home._fields:
            return kind.fields[kind.home._fields.index(name)]
        return types.BoundFunction(_methods[kind.home][name], kind) if name in _methods[kind.home] else None


@lower_getattr_generic(RecordType)
def _read_field(context: Any, builder: Any, kind: RecordType, address: Any, name: str) -> Any:
    index = kind.home._fields.index(name)
    field = cgutils.gep_inbounds(builder, address, 0, index)
    return field if isinstance(kind.fields[index], RecordType) else builder.load(field)


def _fill(kind: RecordType, value: Any, address: Any, unboxing: Any) -> None:
    """Each field was typed just before, so none can fail."""
    builder, python = unboxing.builder, unboxing.pyapi
    for index, field in enumerate(kind.fields):
        item, position = python.tuple_getitem(value, index), cgutils.gep_inbounds(builder, address, 0, index)
        if isinstance(field, RecordType):
            _fill(field, item, position, unboxing)
        elif isinstance(field, types.Array):
            # The array is only borrowed, even by a kernel that counts references.
            adapt = ir.FunctionType(ir.IntType(32), [python.pyobj, python.voidptr])
            function = cgutils.get_or_insert_function(builder.module, adapt, "numba_adapt_ndarray")
            builder.call(function, [item, builder.bitcast(position, python.voidptr)])
        else:
            builder.store(unboxing.unbox(field, item).value, position)


@unbox(RecordType)
def _unbox(kind: RecordType, value: Any, unboxing: Any) -> Any:
    address = cgutils.alloca_once(unboxing.builder, unboxing.context.data_model_manager[kind].layout)
    _fill(kind, value, address, unboxing)
    return NativeValue(address)
