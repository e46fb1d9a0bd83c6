"""The one program that imports numba.

Each line of its input names a batch of modules. For each module, it writes the length of the
machine code and then the code itself to its output.
"""

import ctypes
import gc
import importlib
import os
import sys
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import BinaryIO

import numba
from llvmlite import binding as llvm
from numba import types

from splinter._errors import SplinterError
from splinter._hooks import require, unsupported
from splinter._jit import arguments, code_file, decorators, lanes_code, machine, sources  # noqa: F401

_OPTIONS = {
    "error_model": "numpy",  # a division by zero gives inf or NaN, and raises nothing
    "_nrt": False,  # no reference counting, which would need numba at run time
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_NUMBERS: dict[object, types.Type] = {int: types.int64, float: types.float64, bool: types.boolean}


def check_numba() -> None:
    """Refuse a numba whose private options or calling convention are not those that we use."""
    options = [f"core.cpu.CPUTargetOptions.{name}" for name in (*_OPTIONS, "forceinline")]
    statuses = ["core.callconv.RETCODE_OK.constant", "core.callconv.RETCODE_NONE.constant"]
    models = "core.datamodel.default_manager"
    require("numba", numba, *options, *statuses, models, "core.dispatcher.Dispatcher")
    convention = numba.core.callconv
    successes = convention.RETCODE_OK.constant, convention.RETCODE_NONE.constant
    if successes != decorators.SUCCESS_STATUSES:
        raise unsupported("numba", "reports a function's success in an unknown way")
    array = numba.core.datamodel.default_manager[types.Array(types.float64, 1, "C")]
    if getattr(array, "_fields", None) != arguments.ARRAY_FIELDS:
        raise unsupported("numba", "passes arrays in an unknown way")


def check_arguments(kinds: list[str], codes: str) -> None:
    """Compare the LLVM types of a compiled function's arguments with our words' `struct` codes.

    numba puts two pointers first, for the result and for an exception.
    """
    pointers = [kind for kind in kinds[:2] if kind == "ptr" or kind.endswith("*")]
    floats_agree = [kind == "double" for kind in kinds[2:]] == [code == "d" for code in codes]
    if len(pointers) != 2 or not floats_agree:
        raise unsupported("numba", "passes arguments in an unknown way")


def compile_module(name: str) -> code_file.Piece:
    source, whole = sources.digest(name), None
    for value in list(vars(importlib.import_module(name)).values()):
        is_own = isinstance(value, numba.core.dispatcher.Dispatcher) and value.__module__ == name
        if is_own and not value.targetoptions.get("forceinline"):  # an entry, not a helper
            part = _compile_entry(value)
            if whole is None:
                whole = part
            else:
                whole.link_in(part)
    assert whole is not None, f"{name} has no entry"
    bitcode, host = whole.as_bitcode(), machine.host()
    return code_file.Piece(name, source, host, machine.object_code(bitcode, host), bitcode)


def _numba_type(kind: object) -> types.Type:
    if array := arguments.array_type(kind):
        return types.Array(numba.from_dtype(array.dtype), array.ndim, "C", array.read_only)
    if kind in _NUMBERS:
        return _NUMBERS[kind]
    fields = [_numba_type(field) for field in kind.__annotations__.values()]
    return types.BaseTuple.from_types(fields, kind)


def _returned_type(codes: str) -> types.Type:
    results = [_NUMBERS[int if code == "q" else float] for code in codes]
    if len(results) > 1:
        return types.Tuple(results)
    return results[0] if results else types.none


def _compile_entry(dispatcher: "numba.core.dispatcher.Dispatcher") -> llvm.ModuleRef:
    function = dispatcher.py_func
    parameters = arguments.parameters(function)
    taken = tuple(map(_numba_type, parameters.values()))
    returned = _returned_type(arguments.result_codes(function))
    dispatcher.compile(returned(*taken))
    compiled = dispatcher.overloads[taken]
    private = "fndesc.llvm_func_name", "library.has_dynamic_globals"
    require("numba", compiled, *private)
    inner_name, has_dynamic_globals = attrgetter(*private)(compiled)
    module = llvm.parse_assembly(dispatcher.inspect_llvm(taken))
    _check_self_contained(function.__name__, module, has_dynamic_globals)
    inner = module.get_function(inner_name)
    kinds = [str(argument.type) for argument in inner.arguments]
    check_arguments(kinds, arguments.fields_flattener(parameters, function.__name__)[0])
    caller = llvm.parse_assembly(_caller(machine.symbol(function.__name__), inner.name, kinds))
    caller.triple, caller.data_layout = module.triple, module.data_layout
    module.link_in(caller)
    module.verify()
    return module


def _caller(name: str, inner: str, kinds: list[str]) -> str:
    """LLVM code for name(words, result), which calls inner(result, exception, *words)."""
    result, exception, *taken = kinds
    lines = [
        f'declare i32 @"{inner}"({", ".join(kinds)})',
        f"define i32 @{name}(ptr %words, {result} %result) {{",
        "%exception = alloca ptr",
    ]
    passed = [f"{result} %result", f"{exception} %exception"]
    for index, kind in enumerate(taken):
        lines.append(f"%at{index} = getelementptr i64, ptr %words, i64 {index}")
        lines.append(f"%word{index} = load {kind}, ptr %at{index}, align 1")
        passed.append(f"{kind} %word{index}")
    lines += [f'%status = call i32 @"{inner}"({", ".join(passed)})', "ret i32 %status", "}"]
    return "\n".join(lines)


def _check_self_contained(name: str, module: llvm.ModuleRef, has_dynamic_globals: bool) -> None:
    """Refuse code that would look for numba, or this process's memory, where it is loaded."""
    c_library = ctypes.CDLL(None)
    for value in (*module.functions, *module.global_variables):
        is_foreign = value.is_declaration and not value.name.startswith("llvm.")
        if is_foreign and not hasattr(c_library, value.name):
            raise TypeError(f"{name} needs {value.name}, which is not in the C library")
    if has_dynamic_globals:
        raise TypeError(f"{name} uses a global array that is too large to embed: pass it in")


def _skip_numbas_machine_code() -> None:
    """numba would also make machine code of every helper, which nothing here ever runs."""
    codegen = numba.core.codegen
    require("numba", codegen, "JITCodeLibrary._finalize_specific", "JITCPUCodegen.set_env")
    setattr(codegen.JITCodeLibrary, "_finalize_specific", lambda *_: None)  # noqa: B010
    setattr(codegen.JITCPUCodegen, "set_env", lambda *_: None)  # noqa: B010


def _warm_up(njit: Callable[..., Callable[..., object]]) -> None:
    """Make numba load its tables, and compile its own `min` and `max`, once for all batches."""
    sys.modules["scipy"] = None  # type: ignore[assignment]  # numba would load it just for BLAS
    for kind in (types.int64, types.float64):
        njit((kind, kind))(lambda one, other: min(one, other) + max(one, other))
    gc.freeze()
    gc.set_threshold(30_000, 1, 1)  # numba makes millions of objects, so collect seldom
    gc.enable()


def _compile_batch(modules: list[str], output: BinaryIO) -> None:
    """The work is done in a copy of this process, since numba and LLVM never give memory back."""
    if child := os.fork():
        if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
            sys.exit(status if status > 0 else f"exit status {status}")
        return
    for module in modules:
        content = code_file.encode([compile_module(module)])
        output.write(len(content).to_bytes(code_file.LENGTH_BYTES) + content)
        output.flush()
    os._exit(0)  # freeing numba's objects would take another second


def main() -> None:
    check_numba()
    _skip_numbas_machine_code()
    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)  # anything that is printed goes to stderr, and not among the code
        decorators.njit = partial(numba.njit, **_OPTIONS)
        _warm_up(decorators.njit)
        for line in sys.stdin:
            _compile_batch(line.split(), output)


if __name__ == "__main__":
    gc.disable()
    try:
        main()
    except SplinterError as error:
        sys.exit(str(error))
    os._exit(0)
