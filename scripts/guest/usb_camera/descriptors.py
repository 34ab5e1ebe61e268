"""The USB descriptors: UVC 1.0 over a bulk endpoint, and USB Audio 1.0."""
from struct import calcsize, pack

from offers import (CONTROLS, EXTENSION, EXTENSION_GUID, FORMATS, OUTPUT, PROCESSOR, SENSOR, SOUND_ENDPOINT,
                    STATUS_ENDPOINT, TICKS, VIDEO_ENDPOINT)


def descriptor(kind, layout, *fields):
    return pack(f'<BB{layout}', calcsize(f'<BB{layout}'), kind, *fields)


def interface(number, endpoints, kind, subclass, alternate=0):
    return descriptor(4, '7B', number, alternate, endpoints, kind, subclass, 0, 0)


def bitmap(unit):
    return sum(1 << control.bit for control in CONTROLS.values() if control.unit == unit)


def video_descriptors():
    units = (
        descriptor(0x24, 'BBHBBHHHB3s', 2, SENSOR, 0x201, 0, 0, 0, 0, 0, 3, pack('<I', bitmap(SENSOR)))
        + descriptor(0x24, 'BBBHBHB', 5, PROCESSOR, SENSOR, 0, 2, bitmap(PROCESSOR), 0)
        + descriptor(0x24, 'BB16s6B', 6, EXTENSION, EXTENSION_GUID, 1, 1, PROCESSOR, 1, bitmap(EXTENSION), 0)
        + descriptor(0x24, 'BBHBBB', 3, OUTPUT, 0x101, 0, EXTENSION, 0)
    )
    formats = b''
    for index, (name, sizes) in enumerate(FORMATS, 1):
        if name == 'mjpeg':
            formats += descriptor(0x24, '9B', 6, index, len(sizes), 1, 1, 0, 0, 0, 0)
        else:
            guid = b'YUY2' + bytes.fromhex('00001000800000aa00389b71')
            formats += descriptor(0x24, '3B16s6B', 4, index, len(sizes), guid, 16, 1, 0, 0, 0, 0)
        for number, (width, height, rates) in enumerate(sizes, 1):
            size, intervals = width * height * 2, [TICKS // rate for rate in rates]
            formats += descriptor(
                0x24, f'3B2H4IB{len(rates)}I', 7 if name == 'mjpeg' else 5, number, 0, width, height,
                size * 8 * rates[-1], size * 8 * rates[0], size, intervals[0], len(rates), *intervals)
        formats += descriptor(0x24, '4B', 13, 1, 1, 4)  # BT.709 primaries and curve, BT.601 matrix
    count = len(FORMATS)
    return (
        descriptor(11, '6B', 0, 2, 14, 3, 0, 2)
        + interface(0, 1, 14, 1)
        + descriptor(0x24, 'BHHIBB', 1, 0x100, 13 + len(units), 48_000_000, 1, 1) + units
        + descriptor(5, 'BBHB', 0x80 | STATUS_ENDPOINT, 3, 16, 8) + descriptor(0x25, 'BH', 3, 16)
        + interface(1, 1, 14, 2)
        + descriptor(0x24, f'BBH7B{count}x', 1, count, 13 + count + len(formats),
                     0x80 | VIDEO_ENDPOINT, 0, OUTPUT, 0, 0, 0, 1) + formats
        + descriptor(5, 'BBHB', 0x80 | VIDEO_ENDPOINT, 2, 512, 0)
    )


def sound_descriptors():  # USB Audio 1.0
    units = descriptor(0x24, 'BBHBBHBB', 2, 1, 0x201, 0, 1, 0, 0, 0) + descriptor(0x24, 'BBHBBB', 3, 2, 0x101, 0, 1, 0)
    return (
        descriptor(11, '6B', 2, 2, 1, 2, 0, 0)
        + interface(2, 0, 1, 1) + descriptor(0x24, 'BHHBB', 1, 0x100, 9 + len(units), 1, 3) + units
        + interface(3, 0, 1, 2) + interface(3, 1, 1, 2, alternate=1)
        + descriptor(0x24, 'BBBH', 1, 2, 1, 1) + descriptor(0x24, '6B3s', 2, 1, 1, 2, 16, 1, pack('<I', 48000))
        + descriptor(5, 'BBHBBB', 0x80 | SOUND_ENDPOINT, 5, 96, 4, 0, 0) + descriptor(0x25, 'BBBH', 1, 0, 0, 0)
    )


def all_descriptors(microphone, serial):
    """By wValue of GET_DESCRIPTOR. The ids are pid.codes' pair for tests, for which no driver has a quirk."""
    body = video_descriptors() + (sound_descriptors() if microphone else b'')
    table = {
        0x100: descriptor(1, 'H4B3H4B', 0x200, 0xEF, 2, 1, 64, 0x1209, 0x0001, 0x100, 1, 2, 3, 1),
        0x200: descriptor(2, 'H5B', 9 + len(body), 4 if microphone else 2, 1, 0, 0x80, 250) + body,
        0x300: descriptor(3, 'H', 0x409),
    }
    for index, text in enumerate(['Simulated', 'Simulated Camera', serial], 0x301):
        table[index] = descriptor(3, f'{len(text) * 2}s', text.encode('utf-16-le'))
    return table
