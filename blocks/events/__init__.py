"""From signals to events, and work on events."""
