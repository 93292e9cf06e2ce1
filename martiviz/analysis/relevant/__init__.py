"""The method `relevant`: has the movement moved by more than matters, at the same pace?

    strides → measures → blocks → comparison with rested → alarms and recoveries → findings

A member is one channel before any pooling. Arrays end in the axes block (or stride) and member,
and those of a curve's measures begin with the measure.
"""
