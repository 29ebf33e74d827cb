"""Last words for a process that compiled code brings down.

Python cannot run safely in a signal handler, so this one is a few instructions of machine code.
It writes a prepared message, and hands the signal on to whoever had it before.
"""

import ctypes
import faulthandler
import functools
import os
import signal
from typing import Any

from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock

_SIGNALS = ["SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGABRT"]
_ACTION_WORDS = 32  # room for a `struct sigaction`, which begins with its handler
_HANDLER = """
declare i64 @strlen(i8*)
declare i64 @write(i32, i8*, i64)
declare i32 @sigaction(i32, i8*, i8*)
declare i32 @raise(i32)

define void @say_last_words(i32 %signal) {{
  %message = inttoptr i64 {message} to i8*
  %length = call i64 @strlen(i8* %message)
  call i64 @write(i32 2, i8* %message, i64 %length)
  store i8 0, i8* %message
  %actions = inttoptr i64 {actions} to [{words} x i64]*
  %action = getelementptr [{words} x i64], [{words} x i64]* %actions, i32 %signal
  %earlier = bitcast [{words} x i64]* %action to i8*
  call i32 @sigaction(i32 %signal, i8* %earlier, i8* null)
  call i32 @raise(i32 %signal)
  ret void
}}
"""
_message = ctypes.create_string_buffer(4096)
_earlier_actions = (ctypes.c_uint64 * _ACTION_WORDS * signal.NSIG)()


def say_at_a_crash(message: str) -> None:
    """It stays in force, as damaged memory may show only later."""
    if os.name == "posix":
        _message.value = message.encode(errors="replace")[: len(_message) - 2] + b"\n"
        if not _install.cache_info().currsize:
            with global_compiler_lock:
                _install()


@functools.cache
def _install() -> Any:
    """The engine that it returns owns the handler's code."""
    source = _HANDLER.format(
        message=ctypes.addressof(_message),
        actions=ctypes.addressof(_earlier_actions),
        words=_ACTION_WORDS,
    )
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(opt=0, jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(source), machine)
    engine.finalize_object()
    handler, libc = (
        ctypes.c_void_p(engine.get_function_address("say_last_words")),
        ctypes.CDLL(None),
    )
    for number in (int(getattr(signal, name)) for name in _SIGNALS):
        libc.sigaction(number, None, _earlier_actions[number])
        # A host such as a Java machine takes these signals in its normal course.
        if not _earlier_actions[number][0] or faulthandler.is_enabled():
            libc.signal(number, handler)
    ctypes.pythonapi.Py_IncRef(ctypes.py_object((engine, _message, _earlier_actions)))  # past exit
    return engine
