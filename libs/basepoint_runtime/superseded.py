"""How a replica learns, in a rolling upgrade, that it must make way."""


class Superseded(Exception):
    """A newer release wrote this message. It is left on its topic for a replica of that release."""
