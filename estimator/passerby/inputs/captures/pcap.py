"""pcap and pcapng captures of Wi-Fi probe requests or of Bluetooth."""

from passerby.inputs.contents.recording import Recording
from passerby.inputs.contents.scans_from_listen import Listener
from passerby.inputs.files.sources import Source
from passerby_agent.radios.replay.pcap_files import is_capture, read_packets


def recognises(source: Source) -> bool:
    return is_capture(source.head)


def read(source: Source) -> Recording:
    listener = Listener(source.path, source.options)
    with source.open() as file:
        listener.add_frames(read_packets(file))
    wanted = "probe requests (capture in monitor mode, with radiotap) or Bluetooth reports"
    return listener.recording(wanted)
