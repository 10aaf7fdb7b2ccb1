"""Where the cells run: on MindSpore's own device, beside the user's other cells."""

import mindspore as ms


def device_and_backend(device: str, backend: str) -> tuple[str, str]:
    """The card's operator keeps its tensors on the host, so off the CPU the cells are portable."""
    device = ms.get_current_device().device_target if device == "auto" else device
    return device, backend if device == "CPU" else "portable"
