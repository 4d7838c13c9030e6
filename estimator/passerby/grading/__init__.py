"""Tests of whether a survey met the method's assumptions, from the data alone."""
