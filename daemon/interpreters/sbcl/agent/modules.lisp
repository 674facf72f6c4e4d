;;;; Finding, loading and naming packages.

(in-package "LISPMUX-AGENT")

(defvar *top-level* (find-package "COMMON-LISP-USER"))
(defvar *current-package* *top-level* "The session's current module.")
(defvar *loaded-parts* '())
(defvar *parts-lock* (sb-thread:make-mutex :name "lispmux parts"))

(defstruct unfinished
  "A system that failed to load, or of which only a part was loaded. Its package may exist all the same."
  name package failed)

(defvar *unfinished* '())
(defvar *settled* (make-hash-table :test 'equal :synchronized t) "The files for whose regions nothing need be loaded.")
(defvar *turns* (make-hash-table :test 'equal :synchronized t)
  "By file: the outlines of the forms that were seen to change the package or the readtable as it loaded.")
(defvar *readers* (make-hash-table :test 'equal :synchronized t) "By file: what its system wraps around compiling it.")

(defun load-late (part contrib)
  "Gives the error, if there is one. No interrupt leaves a part half loaded."
  (let ((*running* nil)
        (*watch* nil)
        (probes *probes*)
        ;; ASDF's provider would look in the project.
        (sb-ext:*module-provider-functions*
          (remove-if-not (lambda (provider) (and (symbolp provider) (sbcl-symbol-p provider)))
                         sb-ext:*module-provider-functions*)))
    (nth-value 1 (ignore-errors
                  (when contrib (call-as-agent (lambda () (require contrib)) '()))
                  (load-part part)
                  (push part *loaded-parts*)
                  (unless (eq probes *probes*) (send-hello))
                  nil))))

(defun need (part &optional contrib)
  "Loads a part of the agent that start-up does not pay for."
  (unless (member part *loaded-parts* :test #'equal)
    (let ((failure (sb-thread:with-recursive-lock (*parts-lock*)
                     (and (not (member part *loaded-parts* :test #'equal)) (load-late part contrib)))))
      (when failure
        (error "The agent's ~A.lisp does not load in SBCL ~A: ~A" part (lisp-implementation-version) (message-of failure)))
      (stop-if-interrupted))))

(defun systems (function &rest arguments)
  "Calls a FUNCTION of systems.lisp, with ASDF loaded."
  (need "systems" (and (not (find-package "ASDF")) :asdf))
  (apply function arguments))

(defun asdf-welcome-p ()
  "A guest brings no ASDF unasked, since that could never be taken out again."
  (or (not *guest*) (member :asdf3 *features*)))

(defun notice-asdf ()
  "Once the user has loaded ASDF, it finds the project's systems."
  (when (and (member :asdf3 *features*) (not *as-agent*)) (need "systems")))

(defun require-noticed (require &rest arguments)
  (multiple-value-prog1 (apply require arguments)
    (notice-fork)
    (notice-asdf)))

(defun current-package ()
  (if (package-name *current-package*) *current-package* (setf *current-package* *top-level*)))

(defun module-name (package)
  (or (package-name package) (package-name (current-package))))

(defun package-named (name)
  "Local nicknames do not count."
  (let ((*package* *top-level*))
    (and name (find-package name))))

(defun guard-holds-p (guard)
  (or (string= guard "")
      (let ((*readtable* (copy-readtable nil)))
        (ignore-errors (with-careful-input (stream guard) (read-feature stream))))))

(defun computed-name (text)
  "The name that an IN-PACKAGE gets by #., which may need what is not loaded yet. A question runs no code."
  (and (plusp (length text)) (admitted-p) (member (field "op") '("eval" "enter") :test #'equal)
       (call-guarded (lambda () (let ((*package* *top-level*)) (string (read-from-string text)))) (constantly nil))))

(defun place-name ()
  "The name of the package that the message's place stands for, if it has one."
  (or (loop for name in (fields "package")
            for guard in (fields "guard")
            for computed = (fields "computed") then (rest computed)
            when (guard-holds-p guard) return (or (computed-name (first computed)) name))
      (field "module")))

(defun not-found (&optional (name (field "name")))
  (refuse "not-found" "~A is not defined in ~A." name (package-name *package*)))

(defun loaded-package (name)
  (or (package-named name) (package-named (field "spelling"))))

;;; Loading

(defun ask-for-source (file)
  (let ((request *running*))
    (setf (request-source request) nil)
    (send :type :source :id (request-id request) :file file)
    (await request (lambda () (request-source request)))
    (shiftf (request-source request) nil)))

(defun source-text (file)
  (let ((answer (ask-for-source file)))
    (or (field "text" answer) (refuse "bad-file" "~A" (field "error" answer)))))

(defun call-with-progress (what function)
  (flet ((progress (message) (send :type :progress :id (request-id *running*) :message message)))
    (progress (format nil "loading ~A" what))
    (multiple-value-prog1 (funcall function)
      (setf (request-lasting *running*) t)
      (progress ""))))

(defun system-files-in (folder)
  (directory (make-pathname :name :wild :type "asd" :defaults folder) :resolve-symlinks nil))

(defun system-files-above (file)
  "The .asd files in FILE's folder and those above it, as far as its project goes; nearest first."
  (loop for path = (pathname-directory (native-pathname file)) then (butlast path)
        for folder = (make-pathname :directory path)
        while path
        append (system-files-in folder)
        until (probe-file (merge-pathnames ".git" folder))))

(defun project-system-files ()
  (loop for folder in (project-folders) append (system-files-in (native-pathname folder t))))

(defun file-component (file)
  "The component of an ASDF system that FILE is, if any."
  (let ((candidates (and file (admitted-p) (asdf-welcome-p) (system-files-above file))))
    (and candidates (systems 'find-file-component file candidates))))

(defun defined-names (form)
  "The name and nicknames of the package that FORM defines, if it does."
  (when (and (call-of-p form '("DEFPACKAGE" "DEFINE-PACKAGE")) (proper-list-p form))
    (loop for name in (cons (second form)
                            (loop for option in (cddr form)
                                  when (call-of-p option '("NICKNAMES")) append (rest option)))
          when (typep name '(or string symbol)) collect (string name))))

(defun provide-uiop (text)
  (when (and (not (find-package "UIOP")) (search "define-package" text :test #'char-equal))
    (systems 'identity nil)))

(defun define-own-package (name file)
  "Evaluates FILE's definition of the package NAME, after the loads and missing packages that precede it."
  (let* ((text (source-text file))
         (*package* *top-level*)
         (header (loop for start in (form-starts text)
                       for forms = (top-level-forms (ignore-errors (read-carefully text start)))
                       for names = (mapcan #'defined-names forms)
                       when (or (notevery #'package-named names) (some (lambda (form) (call-of-p form *loaders*)) forms))
                         collect start into starts
                       when (member name names :test #'string=) return starts)))
    (when header
      (provide-uiop text)
      (call-with-progress name (lambda () (load-header text file header))))))

(defun whole-file-p ()
  (or (field "whole") (equal (field "op") "load")))

(defun load-package (name file)
  (let ((component (file-component file)))
    (cond ((and component (whole-file-p)) (systems 'prepare-component component name))
          (component (systems 'load-system component name))))
  (when (and file (not (loaded-package name)))
    (define-own-package name file))
  (when (and (not (loaded-package name)) (asdf-welcome-p))
    (systems 'load-system-named name)
    (loop for candidates in (list (and file (system-files-above file)) (project-system-files))
          until (loaded-package name)
          when candidates do (systems 'load-system-defining name candidates))))

(defun complete-package (name file)
  "A package may exist before the rest of its system has been loaded."
  (let ((unfinished (find name *unfinished* :key #'unfinished-package :test #'equal)))
    (cond ((null file)
           (when (and unfinished (equal (field "op") "enter")) (systems 'load-system (unfinished-name unfinished) name)))
          ((or (gethash file *settled*) (and (whole-file-p) (find-run file))))
          (t (let ((component (file-component file)))
               (cond ((null component) (setf (gethash file *settled*) t))
                     (t (systems 'complete-system component name (whole-file-p)))))))))

(defun ensure-package (name)
  (let ((file (known-file (field "home")))
        (package (loaded-package name)))
    (cond ((null package) (load-package name file))
          ((or (eq package *top-level*) (field "sync") (equal (package-name package) "ASDF/USER")))
          (t (complete-package name file)))
    (or (loaded-package name)
        (refuse "module-not-found" "There is no package ~A, and no definition of it was found in ~@[~A or in ~]~
                                    the project's ASDF systems. Load the file that defines it, or check the name."
                (if (string-equal name (field "spelling")) (field "spelling") name) file))))

(defun turns-above (key)
  "What the forms of the place's file, above the region if there is one, were seen to do to the reader."
  (loop for outline in (and (field "home") (gethash (known-file (field "home")) *turns*))
        when (and (getf outline key) (< (getf outline :line) (or (number-field "line") most-positive-fixnum)))
          collect (getf outline key)))

(defun place-package ()
  (let* ((name (place-name))
         (package (if name (ensure-package name) (current-package))))
    (or (and (eq package *top-level*) (package-named (first (last (turns-above :enters)))))
        package)))

(defun provide-imports (form)
  "Loads the packages that a changed package definition has come to need."
  (dolist (option (cddr form))
    (dolist (name (case (and (proper-list-p option) (first option))
                    ((:use :mix :reexport :use-reexport :mix-reexport) (rest option))
                    ((:import-from :shadowing-import-from) (list (second option)))
                    (:local-nicknames (mapcar #'second (remove-if-not #'proper-list-p (rest option))))))
      (when (and (typep name '(or string symbol)) (not (package-named (string name))))
        (load-package (string name) nil)))))

(defun provide-for (form)
  "Loads what the header of the request's own file needs, but not that file, which is about to run."
  (dolist (part (top-level-forms form))
    (let ((defined (first (defined-names part))))
      (cond ((and defined (field "sync")) (provide-imports part))
            (defined
             (let ((component (and (not (package-named defined)) (file-component (known-file (field "home"))))))
               (when component (systems 'prepare-component component defined)))
             (return))
            ((typep part '(cons (eql in-package) (cons (or string symbol) null)))
             (let ((name (string (second part))))
               (when (or (not (find-package name)) (and (whole-file-p) (package-named name)))
                 (ensure-package name))))
            ((call-of-p part (cons "MAKE-PACKAGE" *loaders*)) (return))))))

(defun enter-module ()
  (setf *current-package* (place-package)
        (request-module *running*) *current-package*))
