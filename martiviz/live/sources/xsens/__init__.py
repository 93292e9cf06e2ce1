"""The Xsens MVN network stream."""
