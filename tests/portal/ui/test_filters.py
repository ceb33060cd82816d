def test_a_list_offers_the_users_plants_also_after_the_schema_was_made(world):
    world.api(world.manager).get("/api/v1/schema/")
    page = world.client(world.plant_user).get("/tests/", {"verdict": "fail"}).text
    assert ('<option value="Graz">' in page, "Brno" in page) == (True, False)
