"""Services that keep a router informed about links other than its own."""
