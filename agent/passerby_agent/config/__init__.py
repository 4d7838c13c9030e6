"""The probe's settings file, and the checks that it passes before anything starts."""
