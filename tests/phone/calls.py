"""What the tests with a stand-in phone share."""

import numpy as np
import soxr

from rtvoice.dsp import RATE
from tests.helpers import clarity_gain, hoarse
from tools.bluetooth.devices import Phone
from tools.sound_server import wait_for


def rule_file(server):
    return server.folder / "wireplumber/wireplumber.conf.d/90-rtvoice-phone.conf"


def switch(server, position):
    result = server.rtvoice("phone", position, "--restart")
    assert result.returncode == 0 and "restart" not in result.stdout, result


def connected(server, phone=None, **options):
    phone = phone or server.paired(Phone, **options)
    wait_for(phone.connect, 10, "the computer to let the phone in")
    wait_for(lambda: phone.is_ready, 10, "the phone's connection")
    return phone


def call(phone):
    phone.ring()
    phone.pick_up()
    wait_for(lambda: phone.sound.link, 10, "the call's sound")


def hears_correction(phone):
    """Against the untreated voice in the same band."""
    rate, samples = phone.sound.rate, phone.sound.listen(0.8)
    if len(samples) < rate // 2 or samples.std() < 0.04:
        return False
    plain = soxr.resample(soxr.resample(hoarse(), RATE, rate), rate, RATE)
    return clarity_gain(soxr.resample(samples, rate, RATE)) - clarity_gain(plain) > 4


def await_correction(phone):
    wait_for(lambda: hears_correction(phone), 10, "the corrected voice at the phone")


def is_silent(samples):
    """mSBC decodes silence to a step or two."""
    return not len(samples) or np.abs(samples).max() < 1e-3


def await_let_go(phone):
    wait_for(lambda: phone.known_as["Blocked"] and not phone.channel, 10, "the phone to be let go")
    assert not phone.connect()
