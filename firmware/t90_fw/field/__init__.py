"""The standalone calibrator. Its parts are loaded only while they are needed: the heap cannot hold them all."""
