"""The probe database: its records, its format, its writer and its recovery."""
