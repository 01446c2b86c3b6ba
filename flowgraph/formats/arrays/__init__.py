"""Files of named arrays: numpy's, MATLAB's and HDF5."""
