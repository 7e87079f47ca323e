"""SAE J1939: parameters, gas sensors, fault codes and multi-packet transport."""
