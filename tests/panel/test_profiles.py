"""Profiles in the panel, in a real browser."""

from pathlib import Path

from playwright.sync_api import expect

from tools.sound_server import wait_for


def test_a_profile_from_the_clinic_is_opened_and_chosen_during_a_call(desk):
    server = desk.server
    server.start_rtvoice("call", "--gain-db", "3")
    Path("<i>Åsa.toml").write_text('gain_db = 20\ninput = "Clinic"\n[restore]\nprojection = 0.8\n', encoding="utf-16")
    Path("notes.toml").write_text("strength = loud")
    page = desk.open("help")
    page.locator("#profile-file").set_input_files("notes.toml")
    expect(page.locator("#refusal-text")).to_contain_text("notes.toml")
    page.locator("#profile-file").set_input_files("<i>Åsa.toml")
    desk.sees("Your calls now use the profile i Åsa.")
    assert [server.status()[key] for key in ("projection", "gain_db", "input")] == [0.8, 3, "mic"]
    page.get_by_role("link", name="Home").click()
    expect(page.get_by_label("Whose voice")).to_have_value("i Åsa")
    desk.assert_accessible()
    desk.assert_whole()
    page.get_by_label("Whose voice").select_option("")
    wait_for(lambda: server.status()["projection"] < 0.8, 10, "the computer's own settings")
    assert server.status()["restarts"] == 0
