from playwright.sync_api import expect


def test_the_api_page_works_offline_and_under_the_content_security_policy(live, page):
    page.goto("/api/v1/docs/")
    page.get_by_role("button", name="Authorize").click()
    page.fill(".auth-container input", live.token("plant"))
    page.click(".auth-btn-wrapper .authorize")
    page.click(".btn-done")
    page.click("#operations-tag-plants")
    page.click("#operations-plants-plants_list .opblock-summary-control")
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"results"')
