"""How many juveniles must survive, in one population?"""
