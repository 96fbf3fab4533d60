"""rtvoice for Windows, built and tried under Wine."""
