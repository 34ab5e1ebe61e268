"""The formats and controls of the camera."""
import collections

FORMATS = [  # Each size with its rates, the default first
    ('mjpeg', [(640, 480, (30, 15, 10, 5)), (320, 240, (30, 15, 10, 5))]),
    ('yuyv', [(640, 480, (10, 5)), (320, 240, (30, 15, 10, 5))]),
]
SENSOR, PROCESSOR, EXTENSION, OUTPUT = 1, 2, 3, 4
EXTENSION_GUID = bytes(range(16))
Control = collections.namedtuple('Control', 'unit selector bit layout low high step default held_by', defaults=[None])
CONTROLS = {  # held_by: the automatic mode, and its one value that lets this control be set
    'auto_exposure': Control(SENSOR, 0x02, 1, 'B', 1, 8, 1 | 8, 8),  # Its "step" is the set of modes
    'exposure_priority': Control(SENSOR, 0x03, 2, 'B', 0, 1, 1, 0),
    'exposure': Control(SENSOR, 0x04, 3, 'I', 3, 2047, 1, 250, ('auto_exposure', 1)),
    'focus': Control(SENSOR, 0x06, 5, 'H', 0, 250, 5, 0, ('auto_focus', 0)),
    'auto_focus': Control(SENSOR, 0x08, 17, 'B', 0, 1, 1, 1),
    'zoom': Control(SENSOR, 0x0B, 9, 'H', 100, 500, 1, 100),
    'pan_tilt': Control(SENSOR, 0x0D, 11, 'ii', -36000, 36000, 3600, 0),
    'brightness': Control(PROCESSOR, 0x02, 0, 'h', -64, 64, 1, 0),
    'contrast': Control(PROCESSOR, 0x03, 1, 'H', 0, 200, 1, 100),
    'saturation': Control(PROCESSOR, 0x07, 3, 'H', 0, 200, 1, 100),
    'sharpness': Control(PROCESSOR, 0x08, 4, 'H', 0, 7, 1, 57343),  # Real firmware states such defaults
    'power_line': Control(PROCESSOR, 0x05, 10, 'B', 0, 2, 1, 1),
    'white_balance': Control(PROCESSOR, 0x0A, 6, 'H', 2800, 6500, 10, 4600, ('auto_white_balance', 0)),
    'auto_white_balance': Control(PROCESSOR, 0x0B, 12, 'B', 0, 1, 1, 1),
    'extension': Control(EXTENSION, 0x01, 0, 'I', 0, 0xFFFFFFFF, 1, 0x12345678),
}
VIDEO_ENDPOINT, STATUS_ENDPOINT, SOUND_ENDPOINT = 1, 2, 3
PAYLOAD = 16384  # The largest transfer that uvcvideo asks for at high speed
TICKS = 10_000_000  # UVC's intervals are in 100 ns
