"""The test itself: from strides to scores, to evidence in each channel, to one alarm."""
