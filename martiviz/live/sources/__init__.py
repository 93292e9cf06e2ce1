"""Where strides come from: a growing table, the Xsens network stream, or a replay."""
