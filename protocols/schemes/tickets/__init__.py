"""Probing with tickets (Lee and Lee, section VI): every message holds one, and none is made later.

Yellow tickets look for a feasible path, and prefer good QoS. Green ones look for a cheap path.
"""
