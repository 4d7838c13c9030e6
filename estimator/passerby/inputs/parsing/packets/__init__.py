"""Who is heard in one captured frame."""
