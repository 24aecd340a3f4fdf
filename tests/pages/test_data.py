from tests.apptest import charts, checked, open_page, press, upload, words
from tests.data.agency import AWKWARD, csv, panel, single, zipped
from tests.paths import EXAMPLES

ROAD = (EXAMPLES / "road_deaths.csv").read_bytes()


def data(app):
    return app.session_state["data_source"].dataset


def test_a_failed_upload_leaves_the_data_and_settings_and_one_click_mends_it():
    app = upload(open_page("data"), "road.csv", ROAD)
    app.session_state["p"] = 2
    upload(app, "twice.csv", ROAD + ROAD.splitlines()[-1])
    assert "Rows 193 and 194 have the same time, Dec 1984" in words(app)
    assert (data(app).name, app.session_state["p"]) == ("road.csv", 2)
    press(app, "Sum the duplicates")
    assert (data(app).name, data(app).counts.iloc[-1]) == ("twice.csv", 308)
    assert not app.error


def test_columns_are_corrected_built_and_kept_across_pages_but_never_linked():
    app = upload(open_page("data"), "road.csv", ROAD)
    app.multiselect(key="column_covariates").select("petrol_price").run()
    app.selectbox(key="build_kind").select("step").run()
    app.text_input(key="build_time").set_value("1983-02").run()
    press(app, "Add")
    app.switch_page("pages/compare.py").run()
    checked(app.switch_page("pages/data.py").run())
    assert list(data(app).exog) == ["petrol_price", "From Feb 1983"]
    assert dict(app.query_params) == {"data": "own"}
    app.selectbox(key="source_choice").select("strikes").run()
    app.selectbox(key="source_choice").select("own").run()
    assert list(data(app).exog) == ["petrol_price", "From Feb 1983"]


def test_pasted_cells_are_read():
    app = open_page("data")
    app.segmented_control(key="data_panel").set_value("Paste").run()
    app.text_area(key="pasted").set_value(ROAD.decode().replace(",", "\t"))
    assert "192 months from Jan 1969 to Dec 1984" in words(press(app, "Read the pasted cells"))


def test_visitors_do_not_see_each_others_data():
    upload(open_page("data"), "private.csv", ROAD)
    other = open_page("data")
    assert "private" not in words(other) + str(other.selectbox(key="source_choice").options)


def test_a_preset_sets_the_controls_and_the_link():
    app = open_page("data")
    checked(app.selectbox(key="preset").select("A temporary break (Tables 12-13)").run())
    assert app.slider(key="rho").value == 0.2
    assert data(open_page("data", **app.query_params)).counts.equals(data(app).counts)


def test_a_link_carries_an_examples_changed_columns():
    app = open_page("data", data="road_deaths")
    app.multiselect(key="column_covariates").unselect("petrol_price").run()
    assert list(data(open_page("data", **app.query_params)).exog) == ["seatbelt_law"]


def test_bad_values_in_a_link_fall_back_and_say_so():
    app = open_page("start", rho="nan", delta=0.25, method="ols", data="secret", more_rho="0.9")
    assert all(
        part in words(app) for part in ("rho = nan", "method = ols", "data = secret", "more_rho = 0.9")
    )
    assert (app.slider(key="rho").value, app.slider(key="delta").value) == (0.6, 0.25)


def test_an_impossible_scenario_is_explained_and_the_last_data_stay():
    app = open_page("data", more_rho="0.3")
    before = data(app)
    checked(app.slider(key="rho").set_value(0.9).run())
    assert "Keep the sum below 1" in words(app)
    assert data(app) is before


def test_a_link_opens_a_panel_and_then_lets_go_of_it():
    app = open_page("data")
    app.query_params["panel"] = "Upload"
    assert app.run().segmented_control(key="data_panel").value == "Upload"
    assert app.segmented_control(key="data_panel").set_value("Paste").run().text_area(key="pasted")


def awkward(name):
    return upload(open_page("data"), name, (AWKWARD / name).read_bytes())


def test_another_count_column_is_one_click_away():
    app = awkward("guess_cnt.csv")
    assert data(app).counts.name == "cnt"
    assert data(press(app, "Count registered instead")).counts.name == "registered"


def test_empty_cells_become_zeros_at_a_click():
    app = awkward("weeks_across_utf16.csv")
    assert "may be zeros" in words(app)
    assert data(press(app, "Empty cells are zeros")).counts.notna().all()
    assert app.toggle(key="column_empty_as_zero").value


def test_the_controls_change_what_the_buttons_chose():
    app = awkward("two_keys_totals.tsv")
    app.multiselect(key="column_series").select("Altersgruppe").run()
    assert len(data(app).series_names) == 16
    app.selectbox(key="filter_column").select("Region").run()
    checked(app.multiselect(key="filter Region").select("Corvale").run())
    assert data(app).series_names[0] == "Corvale / 00+" and len(data(app).series_names) == 4
    checked(app.selectbox(key="column_weeks").select("mmwr").run())
    assert data(app).counts.index[0].day_name() == "Sunday"


def test_a_zip_asks_for_its_file_and_another_can_be_chosen():
    app = upload(open_page("data"), "both.zip", zipped({"one": csv(single()), "many": csv(panel())}))
    assert len(data(press(app, "Read one")).counts) == 60
    assert len(data(checked(app.selectbox(key="member").select("many").run())).counts) == 90


def test_a_question_about_the_count_column_has_its_answer():
    app = upload(
        open_page("data"), "a.csv", csv(single().drop(columns="cases").assign(clinics=[48, 49] * 30))
    )
    assert data(press(app, "Count clinics")).counts.name == "clinics"


def test_the_empty_upload_view_hides_the_simulation_and_a_file_brings_one_way_on():
    app = open_page("data")
    assert charts(app) and app.sidebar.slider
    checked(app.segmented_control(key="data_panel").set_value("Upload").run())
    assert not charts(app) and not app.sidebar.slider and "Simulated" not in words(app)
    upload(app, "road.csv", ROAD)
    labels = [link.proto.label for link in app.get("page_link")]
    assert charts(app) and sum(label.startswith("Next") for label in labels) == 1
    checked(app.switch_page("pages/compare.py").run())
    (share,) = (part.proto for part in app.get("bidi_component") if part.proto.component_name == "par_share")
    assert "without your data" in share.json


def test_a_questions_buttons_say_what_they_give_and_give_it():
    app = upload(open_page("data"), "till.csv", (AWKWARD / "till_lines.csv").read_bytes())
    assert "1 series, 70 days, about 49 per day" in words(app)
    press(app, "Count the rows by day")
    assert (len(data(app).counts), data(app).counts.sum()) == (70, 3438)
    assert "TicketNo" not in " ".join(each.value for each in app.warning)
