"""pcap and pcapng captures of Wi-Fi probe requests or of Bluetooth."""

from passerby.inputs.contents.recording import Recording
from passerby.inputs.contents.scans_from_listen import Listener
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.packets.link_types import DECODERS, HCI_LINK_TYPES
from passerby_agent.radios.replay.pcap_files import CaptureError, is_capture, read_packets
from passerby_agent.radios.wifi.frames import DamagedFrameError


def recognises(source: Source) -> bool:
    return is_capture(source.head)


def read(source: Source) -> Recording:
    listener = Listener(source.path, source.options)
    warnings, frames, link_type = [], 0, None
    with source.open() as file:
        try:
            for time_s, link_type, frame in read_packets(file):
                frames += 1
                if link_type not in DECODERS:
                    listener.skipped[f"of link type {link_type}, which is not read"] += 1
                    continue
                try:
                    for heard in DECODERS[link_type](frame):
                        listener.add(time_s, heard)
                except DamagedFrameError:
                    listener.skipped["damaged"] += 1
        except CaptureError as error:
            warnings.append(f"{source.path} is damaged after frame {frames:,}: {error}.")
    wanted = "probe requests (capture in monitor mode, with radiotap) or Bluetooth reports"
    return listener.recording(wanted, *warnings, may_pause=link_type in HCI_LINK_TYPES)
