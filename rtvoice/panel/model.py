"""Everything that the page shows, gathered into one state."""

import asyncio
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from rtvoice import system
from rtvoice.desktop.preferences import config_for_desktop
from rtvoice.desktop.whole_names import note_whole_names
from rtvoice.desktop.wording import DAMAGED, headline, hindrance, notices, pick_up
from rtvoice.files.settings_file import settings_path
from rtvoice.live.protocol import DetailedStatus, Mode, Status, WarningKind
from rtvoice.live.sound_system.devices import call_microphone
from rtvoice.panel.amplifier import amplifier_state
from rtvoice.panel.broadcaster import State, StateBroadcaster
from rtvoice.panel.call import Call
from rtvoice.panel.device_menus import microphone_menu, speaker_menu
from rtvoice.panel.doctor import Doctor
from rtvoice.panel.dropped_file import DroppedFile
from rtvoice.panel.microphone_survey import Microphones, survey_microphones
from rtvoice.panel.modes import amplifier_settings, call_settings, microphone_label
from rtvoice.panel.phone import PhonePage
from rtvoice.panel.recorder import Recorder
from rtvoice.panel.stored_choices import read_stored
from rtvoice.panel.threads import in_thread
from rtvoice.settings import Settings, value_of

SURVEY_S, SURVEY_IN_A_CALL_S = 1.0, 3.0  # a call reports its own faults, and changes among the microphones
SLIDERS = ("strength", "restore.smoothing", "restore.projection", "restore.denoise", "gain_db")


def _inputs_in(status: DetailedStatus | None) -> int | None:
    return status.get("inputs") if status else None


def _warns_of(status: Status | None, kind: WarningKind) -> bool:
    return bool(status and any(warning["kind"] == kind for warning in status["warnings"]))


class Panel:
    def __init__(self, config: Path | None) -> None:
        self.config = config = config_for_desktop(config)
        self.call, self.recorder, self.doctor, self.broadcaster = (
            Call(config),
            Recorder(),
            Doctor(config),
            StateBroadcaster(self._read),
        )
        self.phone, self.file, self._stored = PhonePage(), DroppedFile(config), read_stored(config)
        self._microphones = Microphones()
        self._survey_due = asyncio.Event()
        self._known_inputs: set[tuple[str, int]] | None = None
        self._arrivals = 0
        self._is_new_user = not (self._stored.preferences.welcomed or settings_path(config).exists())

    def use(self, config: Path | None) -> None:
        self.config = self.call.config = self.doctor.config = config

    async def settle_new_user(self) -> None:
        """Their first call should need no Loudness slider. A call that is already running is left as it sounds."""
        if self._is_new_user and not self.call.status and not self.settings_are_broken:
            await self.call.change("call", {"auto_level": True})
        self._is_new_user = False

    def settings_of(self, mode: Mode) -> Settings:
        """While it runs, those in force, which flags and unsaved changes may have made different from the stored."""
        status, saved = self.call.status, self._stored.settings
        if status and status["mode"] == mode:
            return Settings.model_validate(status["settings"])
        if mode == "live":
            return amplifier_settings(saved, self._stored.preferences)
        return call_settings(saved, self.config, microphone_label(self._microphones.devices, saved.input))

    @property
    def settings(self) -> Settings:
        return self.settings_of(self.call.mode)

    def call_settings_on(self, microphone: str) -> Settings:
        """The voice as it is now, with the gain that a call has on the microphone of that label."""
        if (status := self.call.status) and (status["mode"], status["input_description"]) == ("call", microphone):
            return self.settings
        gain_db = call_settings(self._stored.settings, self.config, microphone).gain_db
        return self.settings.model_copy(update={"gain_db": gain_db})

    @property
    def file_settings(self) -> Settings:
        """A microphone's Loudness has nothing to do with a file."""
        return self.settings.model_copy(update={"gain_db": 0.0})

    @property
    def microphone(self) -> str | None:
        return self.call.status["input"] if self.call.status else self._stored.settings.input

    @property
    def settings_are_broken(self) -> bool:
        return bool(self._stored.fault) and self.call.power == "off"

    async def catch_up(self) -> int:
        """After an action. Returns the serial number of a state that shows it."""
        self._stored = read_stored(self.config)
        await in_thread(self._note_chosen_devices)
        return await self.broadcaster.refresh()

    def _note_chosen_devices(self) -> None:
        room = self.settings_of("live")
        if devices := self._microphones.devices:
            note_whole_names(devices, (self.microphone, self._stored.settings.input, room.input, room.output))

    def _count_arrivals(self) -> None:
        """When a microphone or a cable comes, what was said of a missing one is out of date."""
        devices = self._microphones.devices
        inputs = {(d.name, d.index) for d in devices.inputs if d.is_real or not devices.server} if devices else set()
        if self._known_inputs is not None and inputs - self._known_inputs:
            self._arrivals += 1
            self.call.forget_failure()
            self.doctor.forget()
        self._known_inputs = inputs

    async def watch_files_and_microphones(self) -> None:
        """Apart from the broadcaster, so that a frozen sound server cannot hold up the news of a mute."""
        surveyed = None
        while await self.broadcaster.watched.wait():
            self._stored, inputs = read_stored(self.config), _inputs_in(self.call.status)
            if inputs is None or inputs != surveyed:  # a survey costs the sound server more than the meters do
                self._microphones = await in_thread(survey_microphones, self.microphone, not self.call.status)
                self._count_arrivals()
                await in_thread(self._note_chosen_devices)
                surveyed = inputs if self._microphones.devices else None
            with suppress(TimeoutError):
                await asyncio.wait_for(self._survey_due.wait(), SURVEY_IN_A_CALL_S if self.call.status else SURVEY_S)
            self._survey_due.clear()

    def _cable(self) -> State:
        devices = self._microphones.devices
        microphone = call_microphone(devices) if devices else None
        return {"microphone": microphone, "steps": list(system.sound.CABLE_STEPS) if devices and not microphone else []}

    def _faults(self) -> list[str]:
        damage = [DAMAGED] * (self._stored.is_damaged and not _warns_of(self.call.status, "state-damaged"))
        faults = (self._stored.fault, self._microphones.fault, self.call.failure()) if self.call.power == "off" else ()
        return [*damage, *filter(None, faults)]

    async def _read(self) -> State:
        before = self.call.status
        await self.call.refresh(self.broadcaster.is_in_view)
        if before and not self.call.status:  # its apps may have moved to the real microphone
            self._stored, self._microphones = read_stored(self.config), Microphones(self._microphones.devices)
            self._survey_due.set()
        elif _inputs_in(before) != _inputs_in(self.call.status):
            self._survey_due.set()
        if _warns_of(before, "state-damaged") and not _warns_of(self.call.status, "state-damaged"):
            self._stored = read_stored(self.config)
        status, power, settings, stored = self.call.status, self.call.power, self.settings, self._stored
        raw_apps = status["raw_apps"] if status else self._microphones.raw_apps
        mode, devices = self.call.mode, self._microphones.devices
        amplifier = amplifier_state(status if mode == "live" else None, self.settings_of("live"), devices)
        said = headline(power, status, raw_apps)
        return self.recorder.state() | {
            **amplifier,
            **self.phone.state(),
            **self.file.state(),
            "call_speakers": speaker_menu(devices, self.settings_of("call").output, None),
            "phones": status.get("phones", []) if status else [],
            "power": power,
            "mode": mode,
            "headline": asdict(said),
            "notices": [notice for notice in notices(status, self._faults()) if notice not in said.text],
            "pick_up": pick_up(power, status),
            "mute": status["mute"] if status else None,
            "correct": not (status["bypass"] if status else stored.preferences.bypass),
            "monitor": (power == "live" or bool(status["monitor"])) if status else stored.preferences.monitor,
            "apps": status["apps"] if status else [],
            "raw_apps": raw_apps,
            "levels": [status["input_level_db"], status["output_level_db"]] if status else [None, None],
            "settings": {key: value_of(settings, key) for key in ("method", "auto_level", *SLIDERS)},
            "profiles": stored.profiles,
            "settings_broken": self.settings_are_broken,
            "microphones": microphone_menu(devices, settings.input, status),
            "autostart": stored.autostart,
            "cable": None if system.sound.HAS_SERVER else self._cable(),
            "hotkeys": [system.hotkeys.MUTE_KEY, system.hotkeys.TALK_KEY] if system.hotkeys else None,
            "all_apps": stored.all_apps,
            "advised_gain": status.get("advised_gain_db") if status and _warns_of(status, "voice-faint") else None,
            "welcomed": stored.preferences.welcomed,
            "setup_step": stored.preferences.setup_step,
            "arrivals": self._arrivals,
            "doctor": self.doctor.state(hindrance(power, status)),
        }
