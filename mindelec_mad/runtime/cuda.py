"""What NVIDIA's driver says of itself and its cards. Asking takes no memory on a card."""

import ctypes
from dataclasses import dataclass

from ..errors import OperatorUnavailable

_LIBRARY = "libcuda.so.1"
_COMPUTE_MODE, _CAPABILITY_MAJOR, _CAPABILITY_MINOR = 20, 75, 76  # in CUdevice_attribute
_LOOK = "Check `nvidia-smi` and CUDA_VISIBLE_DEVICES"


@dataclass(frozen=True)
class Chip:
    name: str
    capability: int  # the compute capability, as 90 for 9.0
    cuda: tuple[int, int]  # the latest version of CUDA that its driver serves
    can_be_shared: bool = True  # among processes, as in the default compute mode


def has_driver() -> bool:
    try:
        ctypes.CDLL(_LIBRARY)
    except OSError:
        return False
    return True


def chips() -> list[Chip]:
    """The cards that this process may use, of which there is at least one."""
    if not has_driver():
        raise OperatorUnavailable(f"no NVIDIA driver is installed, since {_LIBRARY} does not load")
    driver = ctypes.CDLL(_LIBRARY)

    def call(function: str, *arguments: object) -> None:
        if status := getattr(driver, function)(*arguments):
            words = ctypes.c_char_p(f"error {status}".encode())
            driver.cuGetErrorString(status, ctypes.byref(words))
            said = (words.value or b"an unknown error").decode()
            raise OperatorUnavailable(f'the driver answers "{said}". {_LOOK}')

    def number(function: str, *arguments: int) -> int:
        answer = ctypes.c_int()
        call(function, ctypes.byref(answer), *arguments)
        return answer.value

    def chip(index: int) -> Chip:
        device, name = number("cuDeviceGet", index), ctypes.create_string_buffer(256)
        call("cuDeviceGetName", name, len(name), device)
        major = number("cuDeviceGetAttribute", _CAPABILITY_MAJOR, device)
        minor = number("cuDeviceGetAttribute", _CAPABILITY_MINOR, device)
        version = number("cuDriverGetVersion")  # 12040 for 12.4
        cuda = version // 1000, version % 1000 // 10
        mode = number("cuDeviceGetAttribute", _COMPUTE_MODE, device)
        return Chip(name.value.decode(), 10 * major + minor, cuda, can_be_shared=mode == 0)

    call("cuInit", 0)
    if not (count := number("cuDeviceGetCount")):
        raise OperatorUnavailable(f"the driver counts no card. {_LOOK}")
    return [chip(index) for index in range(count)]
