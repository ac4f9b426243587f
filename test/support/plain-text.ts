// Tests compare text. Colour, which a terminal or a CI service turns on, is kept out of hosts and child processes.
delete process.env.FORCE_COLOR
process.env.NO_COLOR = '1'
