"""The paper's sections 3 and 4: Hurst exponents and Horton's laws."""
