;;;; Swank and Slynk set the global debugger hooks as they accept a client, before it can say a word, and keep no copy.
;;;; So a guest works out what they were, from the program's command line and source.

(in-package "LISPMUX-AGENT")

(need "survey")

(defparameter *hook-variables* '(*debugger-hook* sb-ext:*invoke-debugger-hook*))

(defvar *known-hooks* nil "Their values when a guest last saw them, which beats any inference.")

(define-probe "disabled-debugger" "A joined program that was to exit on an unhandled error enters its debugger instead."
  (:functions "SB-DEBUG" debugger-disabled-hook))

(defun remember-hooks ()
  (setf *known-hooks* (mapcar #'sb-ext:symbol-global-value *hook-variables*)))

(defun hook-assignments (form)
  "A plist of the hooks that FORM itself sets, each with the form of its value."
  (when (proper-list-p form)
    (case (first form)
      ((setf setq) (loop for (place value) on (rest form) by #'cddr
                         when (member place *hook-variables*) append (list place value)))
      (sb-ext:disable-debugger `(sb-ext:*invoke-debugger-hook* ',(private 'debugger-disabled-hook)))
      (sb-ext:enable-debugger '(sb-ext:*invoke-debugger-hook* nil)))))

(defun hook-value (form)
  "The value of FORM, if that can be had with no effect; else :UNKNOWN."
  (if (typep form '(or symbol (cons (member quote function lambda))))
      (call-guarded (lambda () (let ((*error-output* (make-broadcast-stream))) (funcall *plain-eval* form)))
                    (constantly :unknown))
      :unknown))

(defun hooks-set-by (text)
  "A plist, the last to be set first. What is set below the top level may or may not have been."
  (let ((hooks '()))
    (labels ((visit (form top depth)
               (loop for (variable value) on (hook-assignments form) by #'cddr
                     do (setf hooks (list* variable (if top (hook-value value) :unknown) hooks)))
               (when (and (proper-list-p form) (< depth 100))
                 (dolist (part form) (visit part (and top (body-start form)) (1+ depth))))))
      (when (search "debugger" text :test #'char-equal)
        (dolist (origin (read-origins text *top-level*)) (visit (origin-form origin) t 0))))
    hooks))

(defun start-up-texts ()
  "The code that the program is known to have run, roughly in order."
  (flet ((text-of (file) (or (ignore-errors (decode (saved-octets (native-pathname file)))) ""))
         (given-p (&rest options) (intersection options (command-line) :test #'equal)))
    (append (and (given-p "--script" "--non-interactive" "--disable-debugger") '("(sb-ext:disable-debugger)"))
            (and (not (given-p "--script" "--no-userinit" "--userinit"))
                 (list (text-of (true-file (funcall sb-ext:*userinit-pathname-function*)))))
            (mapcar #'text-of (set-difference (mapcar #'loaded-file (loaded-files)) (launched-files) :test #'equal))
            (loop for (option value) on (command-line)
                  when (equal option "--eval") collect (or value "")
                  when (member option '("--script" "--load" "--userinit") :test #'equal) collect (text-of value)))))

(defun inferred-hooks ()
  "Where there is doubt there is no hook, since a wrong one could end the program."
  (let ((set (reduce #'append (reverse (mapcar #'hooks-set-by (start-up-texts))))))
    (loop for variable in *hook-variables*
          for values = (loop for (key value) on set by #'cddr when (eq key variable) collect value)
          collect (and (not (member :unknown values)) (first values)))))

(defun restore-hooks (server)
  "Gives what to tell the user."
  (let ((hooks (or *known-hooks* (call-guarded #'inferred-hooks (constantly '(nil nil))))))
    (loop for variable in *hook-variables* for hook in hooks do (setf (sb-ext:symbol-global-value variable) hook))
    (format nil "~:(~A~) replaces a program's debugger hooks when a client connects. They are back to what ~
                 ~:[its command line and source say~;lispmux last saw~]: ~(~{~A is ~A~^, ~}~). To keep them untouched, ~
                 have the program set ~(~A~):*global-debugger* to nil."
            server *known-hooks*
            (loop for variable in *hook-variables* for hook in hooks
                  collect (symbol-name variable) collect (brief hook))
            server)))
