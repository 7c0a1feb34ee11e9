"""Mud and what sorbs to it: settling, erosion and a layered bed of finite mass."""
