"""The methods that ship with vidup. They use only what every plugin may use."""
