def results_page(out, link):
    return ""
