"""The computer as a Bluetooth hands-free set for a mobile phone."""
