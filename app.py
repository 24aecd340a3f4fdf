"""PAR Lab. Start it with `streamlit run app.py`."""

from par_ui import navigation

navigation.run()
