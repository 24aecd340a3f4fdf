from par_ui import navigation

navigation.begin("Simulation lab")
