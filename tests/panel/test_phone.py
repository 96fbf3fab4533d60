"""The Phone page, in a real browser, with a stand-in phone."""

from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import expect

from tests.helpers import speak
from tests.live.calls import logged
from tests.phone.calls import await_correction, await_let_go, rule_file
from tools.bluetooth.devices import Phone
from tools.sound_server import wait_for

SWITCH = "Take telephone calls here"


def test_from_the_switch_through_a_call_to_forgetting_the_phone(phone_desk):
    desk, server = phone_desk, phone_desk.server
    speak(server)
    desk.open("phone")
    desk.control("switch", SWITCH).click()
    desk.press("Cancel")
    expect(desk.control("switch", SWITCH)).not_to_be_checked()
    assert not rule_file(server).exists() and not server.restarts
    desk.control("switch", SWITCH).click()
    desk.press("Restart it")
    desk.press("Add a phone")
    desk.sees("choose Laptop there")
    wait_for(lambda: server.bluez.adapter["Discoverable"], 10, "the computer to be visible")
    desk.press("Cancel")
    wait_for(lambda: not server.bluez.adapter["Discoverable"] and not server.bluez.agent, 10, "it to hide")
    desk.press("Add a phone")
    wait_for(lambda: server.bluez.adapter["Discoverable"], 10, "the computer to be visible")
    phone = server.stranger(Phone, name="<i>Ada</i>")
    with ThreadPoolExecutor() as pool:
        pairing = pool.submit(server.bluez.pair, phone, 4321)
        desk.sees("Does <i>Ada</i> show this code?")
        desk.sees("004321")
        desk.assert_accessible()
        desk.assert_fits(desk.control("button", "Yes, it is the same"))
        desk.press("Yes, it is the same")
        assert pairing.result()
    expect(desk.page.locator("#phone-list .success")).to_have_text("Connected")

    wait_for(lambda: phone.is_ready, 10, "the phone")
    phone.ring("<b>555</b>")
    desk.sees("<b>555</b> is ringing")
    desk.assert_accessible()
    desk.press("Answer")
    await_correction(phone)
    desk.sees("<i>Ada</i> is listening to your corrected voice")
    desk.control("switch", SWITCH).click()
    desk.press("Restart it")
    desk.sees("may be in a call")
    desk.press("Close")
    desk.press("Hang up")
    desk.sees("<i>Ada</i> is connected, and its calls can come here")
    assert not phone.is_in_call and "555<" not in logged(server)

    desk.open("home")
    desk.press("Turn off")
    await_let_go(phone)
    desk.open("phone")
    desk.sees("It connects when you turn rtvoice on")
    desk.press("Forget")
    desk.press("Forget it")
    wait_for(lambda: not phone.known_as, 10, "the phone to be forgotten")
    desk.control("switch", SWITCH).click()
    desk.press("Restart it")
    wait_for(lambda: server.restarts == 2 and not rule_file(server).exists(), 10, "the rule to go")


def test_on_pulseaudio_it_names_a_system_that_works(desk):
    desk.open("phone")
    desk.sees("Use Debian 13")
    expect(desk.control("switch", SWITCH)).to_be_disabled()
