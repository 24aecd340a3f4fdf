"""The yardstick for the dashboard's speed: one slider and one Plotly chart."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

st.title("Minimal")
rho = st.slider("ρ", 0.0, 0.99, 0.6, 0.01)
st.plotly_chart(go.Figure(go.Scatter(y=np.random.default_rng(1).poisson(100 + 100 * rho, 200))))
