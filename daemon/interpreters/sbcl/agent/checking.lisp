;;;; The operation `read`: whether a file reads, as SBCL's own reader finds without running it.

(in-package "LISPMUX-AGENT")

(defun checking-readtable ()
  "The parts of an array, a complex number, a pathname or a structure may be #. forms."
  (let ((readtable (copy-readtable)))
    (loop for char across ".ACPS" do (set-dispatch-macro-character #\# char #'read-unevaluated readtable))
    readtable))

(defun excuse-name (condition)
  "The same sync may be about to make the package, or to export the name."
  (invoke-restart (find-if (lambda (restart) (named-p (restart-name restart) '("CONTINUE" "UNINTERN" "CHECK-NO-MORE")))
                           (compute-restarts condition))))

(defun skip-readable-form (text start readtables)
  "Gives the end of the form of TEXT after START, or NIL if there is none or one cannot tell."
  (let ((*stand-ins* (make-hash-table :test 'equal))
        (stream (make-string-input-stream text)))
    (with-simple-restart (check-no-more "Take the file as readable.")
      (dolist (*readtable* readtables)
        (file-position stream start)
        (handler-case (handler-bind ((package-error #'excuse-name))
                        (return-from skip-readable-form
                          (and (not (eq stream (read-preserving-whitespace stream nil stream))) (file-position stream))))
          ((or reader-error end-of-file) ())
          ;; One of the file's own reader macros may want what is not defined yet.
          (error () (invoke-restart 'check-no-more))))
      (file-position stream start)
      (let ((*readtable* (first readtables)))
        (handler-bind ((package-error #'excuse-name))
          (and (read-origin stream text (advance (list :file (field "file")) text start)) (file-position stream)))))))

(defun check-text (text readtables)
  "New symbols go into a package that is thrown away."
  (let ((*package* (make-package (gensym "LISPMUX-READ-") :use '("COMMON-LISP")))
        (start (if (prefix-p "#!" text) (or (position #\Newline text) (length text)) 0)))
    (unwind-protect (loop while start do (setf start (skip-readable-form text start readtables)))
      (let ((scratch (shiftf *package* *top-level*))) (delete-package scratch)))))

(defun read-source ()
  "A form need only read with one of the readtables that its file makes."
  (let ((*package* (or (loaded-package (place-name)) *top-level*)))
    (call-as-system-would
     (lambda ()
       (let* ((*readtable* (copy-readtable))
              (readtables (list (checking-readtable))))
         ;; One that fails may need what the same sync is about to define.
         (when (loop for form in (append (turns-above :reader) (fields "reader"))
                     always (repeat-forms (list form))
                     do (setf *readtable* (copy-readtable))
                        (push (checking-readtable) readtables))
           (check-text (field "code") readtables)))))))
