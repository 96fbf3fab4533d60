"""PipeWire, through libpipewire: the voice passes within one cycle of the graph."""
