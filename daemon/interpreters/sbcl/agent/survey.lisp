;;;; The project's files that a joined program loaded before we came, outlined from their saved text.

(in-package "LISPMUX-AGENT")

(need "outline")
(need "expansions")

(define-probe "earlier-files" "`sync` knows only those files of a joined program that ASDF has loaded."
  (:functions "SB-KERNEL" %fun-fun fun-code-header %code-debug-info)
  (:functions "SB-C" debug-info-source debug-source-created))

(defstruct loaded
  file
  dates                                 ; those that it had when its functions were compiled
  stamp                                 ; ASDF's: no earlier than its date when it was loaded
  compiled)

(defun notify (message)
  (send :type :notice :id +typed+ :message message))

(defun function-source (function)
  (and function (have "earlier-files")
       (ignore-errors (debug-info-source (%code-debug-info (fun-code-header (%fun-fun function)))))))

(defun named-function (name)
  (and (fboundp name) (or (and (symbolp name) (macro-function name)) (fdefinition name))))

(defun map-named-functions (function)
  (dolist (package (list-all-packages))
    (with-package-iterator (next package :internal :external)
      (loop (multiple-value-bind (more symbol) (next)
              (unless more (return))
              (when (and (fboundp symbol) (eq (symbol-package symbol) package))
                (if (own-symbol-p symbol) (funcall function (named-function symbol)) (return))))))))

(defun method-body (method)
  (let ((function (sb-mop:method-function method)))
    (or (ignore-errors (slot-value function (find-symbol "FAST-FUNCTION" "SB-PCL"))) function)))

(defun dates-by-namestring ()
  (let ((dates (make-hash-table :test 'equal)))
    (flet ((note (function)
             (let* ((source (function-source function))
                    (namestring (and source (debug-source-namestring source))))
               (when namestring (pushnew (debug-source-created source) (gethash namestring dates))))))
      (map-named-functions (lambda (function)
                             (if (typep function 'generic-function)
                                 (dolist (method (sb-mop:generic-function-methods function)) (note (method-body method)))
                                 (note function)))))
    dates))

(defun command-line ()
  "As it was given: SBCL takes its own options out of *POSIX-ARGV*. A saved executable's options are its own."
  (unless (equal (ignore-errors (true-file sb-ext:*core-pathname*)) (true-file sb-ext:*runtime-pathname*))
    (loop for index from 1
          for previous = nil then argument
          for argument = (ignore-errors (sb-alien:deref (sb-alien:extern-alien "posix_argv" (* sb-alien:c-string)) index))
          until (member argument '(nil "--end-toplevel-options") :test #'equal)
          collect argument
          until (equal previous "--script"))))

(defun launched-files ()
  (loop for (option file) on (command-line)
        when (and file (member option '("--script" "--load") :test #'equal)) collect (native-file (native-pathname file))))

(defun loaded-files ()
  "Those of the project, dependencies first as far as that can be told."
  (let ((found '()))
    (flet ((entry (file)
             (cond ((not (project-file-p file)) (make-loaded))
                   ((find file found :key #'loaded-file :test #'equal))
                   (t (first (push (make-loaded :file file) found))))))
      (when (member :asdf3 *features*)
        (loop for (file stamp compiled) in (systems 'files-loaded-by-asdf)
              do (setf (loaded-stamp (entry file)) stamp (loaded-compiled (entry file)) compiled)))
      (loop for namestring being the hash-keys of (dates-by-namestring) using (hash-value dates)
            do (setf (loaded-dates (entry (native-file namestring))) dates))
      (loop for file being the hash-keys of *runs* do (entry file))
      (mapc #'entry (launched-files)))
    (reverse found)))

(defun saved-since-p (loaded)
  (let* ((file (loaded-file loaded))
         (date (file-write-date (native-pathname file)))
         (run (find-run file)))
    (cond ((and run (eql (run-source run) (hash-file (native-pathname file)))) nil)
          ((loaded-dates loaded) (not (member date (loaded-dates loaded))))
          (t (> date (or (loaded-stamp loaded)
                         (- (get-universal-time) (floor (get-internal-real-time) internal-time-units-per-second))))))))

;;; Outlines, with nothing run but macros

(defun read-origins (text package)
  "Gives one for each form that can be read, and whether any cannot."
  (let ((*package* package) (origins '()) (position '()) (end 0) (failed nil))
    (with-careful-input (stream text (if (prefix-p "#!" text) (or (position #\Newline text) (length text)) 0))
      (loop (let* ((start (file-position stream))
                   (form (handler-case (read-preserving-whitespace stream nil stream)
                           (error ()
                             (setf failed t)
                             (file-position stream (or (search #.(format nil "~%(") text :start2 (+ start 2)) (length text)))
                             nil)))
                   (piece (subseq text end (setf end (file-position stream)))))
              (when (eq form stream) (return))
              (when form (push (make-origin :form form :text piece :position position :package *package*) origins))
              (setf position (advance position piece))
              (dolist (part (top-level-forms form))
                (when (typep part '(cons (eql in-package) (cons (or string symbol))))
                  (setf *package* (or (find-package (string (second part))) *package*)))))))
    (values (nreverse origins) failed)))

(defun drop-computed-declarations (form &optional (depth 0))
  "What #. would have made is not known, and its stand-in is no declaration."
  (when (and (proper-list-p form) (< depth 100))
    (if (member (first form) '(declare declaim))
        (setf (rest form) (remove-if-not #'consp (rest form)))
        (dolist (part form) (drop-computed-declarations part (1+ depth))))))

(defun expand-unseen (form)
  "For what the walker did not reach, and compiler macros. What a macro cannot expand out of its context is taken as code."
  (let ((operator (and (consp form) (symbolp (first form)) (first form))))
    (cond ((and operator (not (macro-function operator)))
           (and (own-symbol-p operator) (compiler-macro-function operator) '(nil)))
          (t (call-guarded (lambda ()
                             (multiple-value-bind (expansion expanded) (macroexpand-1 form)
                               (and expanded (list expansion))))
                           (lambda (condition) (declare (ignore condition)) (and operator `((progn ,@(rest form))))))))))

(defun as-saved-p (name file text)
  "Whether the function or macro NAME was made from FILE as it is now, or is another file's to answer for."
  (let* ((source (function-source (named-function name)))
         (origin (and source (plist-origin (debug-source-plist source))))
         (home (and source (debug-source-namestring source) (native-file (debug-source-namestring source)))))
    (cond (origin (search (string-trim '(#\Space #\Newline) (origin-text origin)) text))
          ((equal home file) (eql (debug-source-created source) (file-write-date (native-pathname file))))
          (t (project-file-p home)))))

(defun doubtful-p (form file text changed)
  "Whether FORM is known not to have run as it stands."
  (let ((name (and (proper-list-p form) (second form))))
    (cond ((not (and name (function-name-p name))) nil)
          ((member (first form) '(defun defmacro)) (and (have "earlier-files") (not (as-saved-p name file text))))
          ((member (first form) *variable-definers*) (and changed (symbolp name) (cddr form) (not (boundp name)))))))

(defun outline-unseen (origin doubtful)
  (let* ((*package* (origin-package origin))
         (*watch* (begin-watch)))
    (drop-computed-declarations (origin-form origin))
    (call-guarded (lambda () (macroexpand-all (origin-form origin))) (constantly nil))
    (setf (origin-readtable origin) *readtable*
          (watch-expander *watch*) #'expand-unseen)
    (destructuring-bind (first . others) (outlines-of origin)
      (cons (list* :doubt (and doubtful t) first) others))))

(defun survey-file (loaded)
  "Gives false if some of it cannot be read."
  (let* ((file (loaded-file loaded))
         (changed (saved-since-p loaded))
         (octets (saved-octets (native-pathname file)))
         (text (string-left-trim '(#\zero_width_no-break_space) (decode octets)))
         (package (or (and (equalp (pathname-type (native-pathname file)) "asd") (find-package "ASDF-USER")) *top-level*)))
    (multiple-value-bind (origins failed)
        (funcall (gethash file *readers* #'funcall) (lambda () (read-origins text package)))
      (report-file file
                   (loop for origin in origins
                         append (outline-unseen origin (doubtful-p (origin-form origin) file text changed)))
                   nil changed)
      (note-run file (and (not changed) (hash-octets octets)) (loaded-compiled loaded))
      (unless changed (setf (gethash file *texts*) octets))
      (setf (gethash file *settled*) t)
      (not failed))))

(defun survey-project ()
  (let* ((*standard-output* (make-broadcast-stream))
         (*error-output* *standard-output*)
         (files (and (admitted-p) (loaded-files)))
         (unread (loop for loaded in files
                       for file = (loaded-file loaded)
                       unless (or (gethash file *settled*) (not (probe-file (native-pathname file)))
                                  (call-guarded (lambda () (survey-file loaded)) (constantly nil)))
                         collect file)))
    (when (and (admitted-p) (null files))
      (notify (format nil "The program has loaded no file of ~A, so `sync` has none to follow. If it is another ~
                           project's, stop this session and join it from there."
                      (field "root" *project*))))
    (when unread
      (notify (format nil "Some forms of ~{~A~^, ~} could not be read with the program's readtable, so a changed macro ~
                           does not reach them until you load the file."
                      unread)))))
