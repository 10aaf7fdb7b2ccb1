"""A script that asks MindSpore about one kind of accelerator, and writes the answer as JSON.

It runs in a process of its own, since asking prints warnings, fixes the process's device and can
crash on a broken driver. It imports nothing of this package.
"""

import json
import sys
from pathlib import Path
from typing import Any


def ask(device: str) -> dict[str, Any]:
    import mindspore as ms
    from mindspore._c_expression import MSContext  # neither question below has a public form

    context, kind = MSContext.get_instance(), getattr(ms.device_context, device.lower())
    if not kind.is_available():  # this says only whether the plug-in has loaded
        return {"has_plugin": False, "error": context.load_plugin_error()}
    count, chip = kind.device_count(), ""
    if count and device == "Ascend":
        ms.set_device(device)  # the chip is looked up when the device is chosen
        chip = context.get_ascend_soc_version()
    return {"count": count, "chip": chip}


if __name__ == "__main__":
    _, device, answer = sys.argv
    Path(answer).write_text(json.dumps(ask(device)))
