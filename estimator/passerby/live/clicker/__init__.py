"""What the crew has counted: one record, and the list and the tables that are made from it."""
