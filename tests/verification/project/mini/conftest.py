from qwref.verification.pytest.collection import ClaimFile


class MiniFile(ClaimFile):
    suite = "mini"


def pytest_pycollect_makemodule(module_path, parent):
    return MiniFile.from_parent(parent, path=module_path)
