# The quire command and the adapters over quire.h.
