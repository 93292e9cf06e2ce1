"""When strides start: the landmarks of each kind of signal, and which signal is used."""
