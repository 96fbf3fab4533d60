"""Taking the echo of a call's far end out of the microphones, before any stage that is not linear."""
