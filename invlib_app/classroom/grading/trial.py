"""Grade the instructor's own notebook with the class. A check that fails it is broken."""

from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.folder.records import Result, Trial
from invlib_app.classroom.grading.job import Job
from invlib_app.classroom.grading.paper import Paper
from invlib_app.running.notebook.match import answered_task
from invlib_app.running.notebook.read import read_notebook

#: No student has this id, since it cannot be a folder's name.
INSTRUCTOR = "/"


def trial_jobs(course: Course, paper: Paper, *, grading: bool, force: bool) -> list[Job]:
    """The job, if there is reason to run it."""
    content = (course.source(paper.name) / f"{paper.name}.ipynb").read_bytes()
    job = Job(paper, course.secret(), INSTRUCTOR, content, files=paper.source_files)
    last = Trial.load(course, paper.name)
    return [job] if force or ((grading or last.broken) and last.key != job.key()) else []


def record_trial(course: Course, job: Job, result: Result) -> None:
    name, cells = job.paper.name, read_notebook(job.content).cells
    answered = {
        answered_task(cells, k)
        for k, cell in enumerate(cells)
        if cell.is_answer and "NotImplementedError" not in cell.source
    }
    failed = [
        str(cell.checked)
        for cell in job.paper.graded
        if cell.checked in answered and result.scores[cell.grade_id] < cell.role["points"]
    ]
    why = result.problem or (failed and f"your own answer to {', '.join(failed)} fails its check")
    way = f"correct source/{name}; invlib check source/{name}/{name}.ipynb shows what is wrong"
    Trial(result.key, f"{why}: {way}" if why else "").save(course, name)
