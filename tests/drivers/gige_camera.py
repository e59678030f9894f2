"""Runs a command while Aravis's fake GigE Vision camera serves on loopback.

Run this script only in its own network namespace.

usage: gige_camera.py COMMAND...
"""

import ctypes
import socket
import struct
import subprocess
import sys

assert [name for _, name in socket.if_nameindex()] == ["lo"], "the camera would broadcast"
aravis = ctypes.CDLL("libaravis-0.8.so.0")
pointer = ctypes.c_void_p
for function in ("arv_gv_fake_camera_new", "arv_gv_fake_camera_get_fake_camera", "arv_buffer_get_data"):
    getattr(aravis, function).restype = pointer


@ctypes.CFUNCTYPE(None, pointer, pointer, ctypes.c_uint32, ctypes.c_uint32, ctypes.c_uint32)
def fill(buffer, *_):
    """Fills the image in units of 0.01 K.

    The corner is at 20 °C. Each column adds 0.01 K, and each row adds 0.1 K.
    """
    width = aravis.arv_buffer_get_image_width(pointer(buffer))
    height = aravis.arv_buffer_get_image_height(pointer(buffer))
    pixels = struct.pack(f"<{width * height}H",
                         *(29315 + x + 10 * y for y in range(height) for x in range(width)))
    ctypes.memmove(aravis.arv_buffer_get_data(pointer(buffer), None), pixels, len(pixels))


camera = pointer(aravis.arv_gv_fake_camera_new(b"127.0.0.1", b"GVTest"))
aravis.arv_fake_camera_set_fill_pattern(pointer(aravis.arv_gv_fake_camera_get_fake_camera(camera)), fill,
                                        None, None)
sys.exit(subprocess.run(sys.argv[1:]).returncode)
