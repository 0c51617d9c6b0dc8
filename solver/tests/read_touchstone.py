"""Prints the number of frequencies, the ports' resistances, and the real part of the first matrix, row by row."""

import sys

import skrf

network = skrf.Network(sys.argv[1])
print(len(network.f), *network.z0[0].real, *network.s[0].real.flat)
